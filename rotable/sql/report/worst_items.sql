-- One row per item that was short in the fit window, most end-item days lost first.
with depots as (
    select distinct parent as site from site_list
),

-- A depot's backorders are its bases' orders, which count at the bases.
operating as (
    select site from site_list anti join depots using (site)
    union
    select site from site_list where fleet > 0
),

lost as (
    select
        item,
        sum(end_item_days_lost order by site) as end_item_days_lost,
        sum(backorder_days)::bigint as backorder_days,
        first(site order by end_item_days_lost desc, backorder_days desc, site) as worst_site
    from item_downtime
    semi join operating using (site)
    group by item
),

today as (
    select item, sum(greatest(-net, 0))::bigint as short_now
    from positions
    semi join operating using (site)
    group by item
),

planned as (
    select item, sum(quantity)::bigint as repairs from repair_plan where recommended group by item
)

select
    item,
    description,
    end_item_days_lost,
    backorder_days,
    worst_site,
    short_now,
    if(exists (from planned), coalesce(repairs, 0), null) as repairs
from lost
left join item_list using (item)
left join today using (item)
left join planned using (item)
order by end_item_days_lost desc, backorder_days desc, item
