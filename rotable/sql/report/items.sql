-- One row per item, those that matter most first.
with lost as (
    select item, sum(end_item_days_lost order by site) as days, sum(backorder_days) as backorder_days
    from item_downtime
    group by item
),

demands as (
    select item, count(*) as sites, sum(demand_per_year order by site) as demand from parameters group by item
)

select
    row_number() over (order by lost.days desc, backorder_days desc, demand desc, item) - 1 as item_number,
    item,
    description,
    unit_cost,
    repair_cost,
    coalesce(sites, 0) as sites
from item_list
left join lost using (item)
left join demands using (item)
order by item_number
