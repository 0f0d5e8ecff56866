-- Applies the factors to the fitted figures. Units already under way keep their due dates.
-- A part's removals in its assemblies' repairs follow their demand: the site's own, or at a depot the fleet's.
with recursive within as (
    select child as item, parent as assembly from part_links
    union
    select item, parent from within join part_links on child = assembly
),

changes as (
    select within.item, site, sum(demand_per_year * flying) / nullif(sum(demand_per_year), 0) as change
    from within
    join parameters on parameters.item = assembly
    join (select item as assembly, site, flying from pair_factors) using (assembly, site)
    group by grouping sets ((within.item, site), (within.item))
)

update parameters
set induced_per_year = induced_per_year * coalesce(change, 1)
from changes
where changes.item = parameters.item and changes.site is not distinct from if(
    parameters.site in (select parent from sites where parent is not null), null, parameters.site
);

update parameters
set
    demand_per_year = demand_per_year * flying,
    demand_per_hour = demand_per_hour * if(hours_factor > 0, flying / hours_factor, 1),
    -- The uncertainty of the rate grows with the rate; the lumpiness does not.
    variance_to_mean = if(flying = 1, variance_to_mean, lumpiness + (variance_to_mean - lumpiness) * flying),
    repair_days = repair_days * repair_time,
    days_to_scrap = days_to_scrap * repair_time,
    ship_days = ship_days * ship_time,
    return_days = return_days * return_time
from pair_factors
join site_factors using (site)
where pair_factors.item = parameters.item and pair_factors.site = parameters.site;

-- An end item's own failures follow the operating share.
insert into input_sites (site)
select site from site_factors anti join input_sites using (site) where hours_factor <> 1;

update input_sites
set operating_share = coalesce(operating_share, 1) * hours_factor
from site_factors
where site_factors.site = input_sites.site and hours_factor <> 1;

update planned_hours
set hours = hours * hours_factor
from site_factors
where site_factors.site = planned_hours.site;

-- More demand needs as many more deliveries to keep a network's intensities.
update network_fits
set calibration_repairs = calibration_repairs * flying
from pair_factors
where pair_factors.item = network_fits.item and pair_factors.site = network_fits.site
