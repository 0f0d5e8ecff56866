-- One row per day, item and warehouse of a ledger that states its balance.
insert into parsed_balances by name
with steps as (
    select *, on_hand - if(code in ('issue', 'shipment', 'scrap'), -quantity, quantity) as before
    from stated_balances
),

-- The rows may be in any order. A day closes on the balance that it reaches more often than it leaves.
levels as (
    select date, item, warehouse, on_hand, sum(arrivals) > 0 as is_closing
    from (
        select date, item, warehouse, on_hand, 1 as arrivals from steps
        union all
        select date, item, warehouse, before as on_hand, -1 as arrivals from steps
    )
    group by date, item, warehouse, on_hand
),

ranked as (
    select *, (minute, is_closing or quantity = 0, line) as lateness
    from steps
    join levels using (date, item, warehouse, on_hand)
)

select
    $file_id as file_id,
    arg_max(line, lateness) as line,
    date,
    item,
    site,
    warehouse,
    arg_max(on_hand, lateness) as closing,
    closing - sum(on_hand - before) as opening,
    bool_or(code = 'adjust') as is_counted
from ranked
group by date, item, site, warehouse
