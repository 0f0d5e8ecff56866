-- One row per site: the item's figures, and where they came from.
select
    site,
    demand_per_year,
    demand_source,
    local_repair_share,
    local_repair_share_source as share_source,
    repair_days,
    repair_days_source as repair_source,
    ship_days,
    ship_days_source as ship_source
from parameters
where item = $item
order by site
