-- One row per pair, in order: its level, rates and times.
with highest as (
    select item, site, max(net) as net from availability group by all
),

programmed as (
    select site, row_number() over (order by site) - 1 as profile from (select distinct site from planned_hours)
)

select
    pairs.site_index as site,
    pairs.parent_pair,
    -- Without a given level, a site is taken to order up to the most that it has held.
    coalesce(
        pairs.stock_level + coalesce(pairs.kit_level, 0),
        greatest(highest.net, positions."position", pairs.kit_level, 0)
    ) as stock_level,
    parameters.demand_per_year,
    parameters.demand_per_hour::double as demand_per_hour,
    coalesce(if(parameters.demand_per_hour is null, null, programmed.profile), -1) as profile,
    parameters.lumpiness,
    parameters.variance_to_mean,
    parameters.local_repair_share,
    parameters.repair_days,
    parameters.ship_days,
    coalesce(given.scrap_share, if(pairs.parent_pair < 0, items.scrap_share, 0))::double as scrap_share,
    coalesce(items.purchase_days, parameters.repair_days)::double as purchase_days,
    pairs.repair_cost::double as repair_cost,
    funded_shops.is_depot,
    funded_shops.outside_days
from pairs
join items using (item_index)
join funded_shops using (pair)
join parameters on parameters.item = pairs.item and parameters.site = pairs.site
join positions on positions.item = pairs.item and positions.site = pairs.site
left join input_item_sites as given on given.item = pairs.item and given.site = pairs.site
left join highest on highest.item = pairs.item and highest.site = pairs.site
left join programmed on programmed.site = pairs.site
order by pairs.pair
