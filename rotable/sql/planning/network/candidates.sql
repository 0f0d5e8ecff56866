-- One row per pair that the network plan may fund, in order, with the level that the objective asks of it.
-- A site that only passes units on is left out unless its network was given: its bases' repairs are the same ones.
-- Types that share an item share its backorders, so the type with the least to spare sets the level.
with fleet_levels as (
    select
        fleet_parts.pair,
        max(-(
            (
                pairs.installed::hugeint * (
                    count * fleet_parts.per_unit
                    - ceil($fleet_share * count - 1e-9)::bigint * least(needed, fleet_parts.per_unit)
                )
            ) // (count * fleet_parts.per_unit)
        ))::bigint as level
    from fleet_parts
    join fleet_types using (fleet_index)
    join pairs using (pair)
    join deferrals using (item)
    left join input_structure on parent = fleet_types.end_item and child = pairs.item
    where $objective = 'fleet' and fleet_types.count > 0 and fleet_parts.per_unit > 0 and isfinite(defer_days)
    group by fleet_parts.pair
),

levelled as (
    select
        pairs.*,
        case $objective
            when 'level' then $level::bigint
            when 'kit' then ceil($kit_share * nullif(pairs.kit_level, 0) - 1e-9)::bigint
            else fleet_levels.level
        end as level
    from pairs
    left join fleet_levels using (pair)
)

select
    pairs.pair,
    pairs.item_index::bigint as item,
    pairs.site_index::bigint as site,
    fits.source = 'fitted' as is_fitted,
    fits.rho,
    fits.base_level,
    fits.top_level::double as top_level,
    fits.calibration_repairs
        * if(fits.source = 'fitted', $period_days / (select days from calibration_period), 1) as calibration,
    -- The budget pays for what a site cannot repair itself, or for everything where no site is above it.
    coalesce(
        (parameters.demand_per_year + parameters.induced_per_year) * $period_days / 365
            * if(sites.parent is null and parameters.local_repair_share = 1, 1, 1 - parameters.local_repair_share),
        0
    ) as demand,
    pairs.level is not null as has_level,
    coalesce(pairs.level, 0) as level,
    if(pairs.level is null, 0, sites.weight)::double as weight
from network_fits as fits
join levelled as pairs using (item, site)
join sites using (site)
left join parameters using (item, site)
where (fits.source = 'given' or fits.site in (from bases))
    and item not in (select item from input_items where pool_days is not null)
order by pairs.pair
