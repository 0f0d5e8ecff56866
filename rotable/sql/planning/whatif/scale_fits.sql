-- Applies each site's factors to the fitted figures. Units already under way keep their due dates.
update parameters
set
    demand_per_year = demand_per_year * flying,
    induced_per_year = induced_per_year * flying,
    -- The uncertainty of the rate grows with the rate; the lumpiness does not.
    variance_to_mean = if(flying = 1, variance_to_mean, lumpiness + (variance_to_mean - lumpiness) * flying),
    repair_days = repair_days * repair_time,
    ship_days = ship_days * ship_time,
    return_days = return_days * return_time
from site_factors
where site_factors.site = parameters.site;

-- An end item's own failures follow the operating share.
insert into input_sites (site) select site from site_factors anti join input_sites using (site) where flying <> 1;

update input_sites
set operating_share = coalesce(operating_share, 1) * flying
from site_factors
where site_factors.site = input_sites.site and flying <> 1;

update planned_hours
set hours = hours * flying
from site_factors
where site_factors.site = planned_hours.site;

-- More demand needs as many more deliveries to keep a network's intensities.
update network_fits
set calibration_repairs = calibration_repairs * flying
from site_factors
where site_factors.site = network_fits.site
