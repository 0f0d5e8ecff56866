-- One row per pair, in order: its position, its rates and times, and what a backorder there costs.
with coming_hours as (
    select site, avg(hours order by date) as hours_per_day
    from planned_hours
    group by site
),

-- A vendor keeps no log: what it could repair waits at its customers.
customers as (
    select pairs.parent_pair as pair, sum(positions.carcasses) as carcasses
    from pairs
    join positions using (item, site)
    group by all
    having count(positions.carcasses) = count(*)
),

grounding as (
    select distinct fleet_parts.pair
    from fleet_parts
    join fleet_types using (fleet_index)
    where fleet_types.count > 0 and fleet_parts.per_unit > 0
)

select
    pairs.item_index as item,
    pairs.parent_pair as parent,
    positions.on_hand,
    positions.net,
    case
        when sites.kind = 'vendor' then customers.carcasses
        when shops.is_depot then positions.carcasses
    end::double as carcasses,
    coalesce(parameters.demand_per_hour * coming_hours.hours_per_day, parameters.demand_per_year / 365)
        + parameters.induced_per_year / 365 as demand_per_day,
    parameters.lumpiness,
    greatest(parameters.variance_to_mean - parameters.lumpiness, 0) / 365 as variance_growth,
    case when shops.is_depot then 0 else parameters.local_repair_share end::double as local_repair_share,
    parameters.repair_days as local_repair_days,
    case when shops.is_depot then parameters.repair_days else shops.outside_days end::double as funded_repair_days,
    case when shops.is_depot then 0 else parameters.ship_days end::double as ship_days,
    coalesce(sites.weight, 1) * case
        when grounding.pair is not null then 0
        when items.per_unit = 0 or items.depth > 0 then $minor_weight
        when sites.site_index in (select site_index from fleet_types where count > 0) then $minor_weight
        -- A depot's backorders ground nothing, and are often its bases' own, written again as requisitions.
        when coalesce(sites.fleet = 0, pairs.pair in (select parent_pair from pairs))
            and exists (from fleet_types where count > 0) then $minor_weight
        else 1
    end::double as backorder_weight
from pairs
join items using (item_index)
join sites using (site_index)
join funded_shops as shops using (pair)
join parameters on parameters.item = pairs.item and parameters.site = pairs.site
join positions on positions.item = pairs.item and positions.site = pairs.site
left join coming_hours on coming_hours.site = pairs.site
left join customers on customers.pair = pairs.pair
left join grounding on grounding.pair = pairs.pair
order by pairs.pair
