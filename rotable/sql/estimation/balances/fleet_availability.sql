-- One row per site, type of end item, method and number of end items, over the fit window.
-- A plain fleet has no type; the empty string stands in for that in the joins.
with days as (
    select site, coalesce(end_item, '') as end_item, fleet, available_cannibalized as up, count(*) as days
    from fleet_days
    where date >= $fit_start
    group by all
),

numbers as (
    select site, end_item, sum(days) as window_days, unnest(range(max(fleet) + 1)) as end_items
    from days
    group by site, end_item
),

fleet_levels as (
    select
        site,
        end_item,
        end_items,
        window_days,
        sum(if(fleet >= end_items, days, 0)) as days_owned,
        sum(if(up >= end_items, days, 0)) as days_up
    from numbers
    join days using (site, end_item)
    group by all
),

shortages as (
    select
        site,
        coalesce(end_item, '') as end_item,
        item,
        fleet,
        down,
        sum(to_date - greatest(from_date, $fit_start) + 1) as days
    from fleet_shortages
    where to_date >= $fit_start
    group by all
),

-- The days on which this item alone kept the fleet below a number.
item_levels as (
    select site, end_item, item, end_items, sum(days) as days_lost
    from (select *, unnest(range(fleet - down + 1, fleet + 1)) as end_items from shortages)
    group by all
),

chances as (
    select
        site,
        end_item,
        end_items,
        days_up / window_days as observed,
        (days_owned - coalesce(max(days_lost), 0)) / window_days as weakest_link,
        days_owned / window_days * coalesce(product(1 - days_lost / days_owned order by item), 1) as independent
    from fleet_levels
    left join item_levels using (site, end_item, end_items)
    group by site, end_item, end_items, days_up, days_owned, window_days
)

select site, nullif(end_item, '') as end_item, method, end_items, probability_at_least
from chances
unpivot (probability_at_least for method in (observed, weakest_link, independent))
