-- One snapshot per item and site of a ledger that states its balance: on its first day there, which gives
-- the opening, and on each day with a stock count, which may set the balance without any quantity.
insert into parsed_snapshots by name
with steps as (
    select *, on_hand - if(code in ('issue', 'shipment', 'scrap'), -quantity, quantity) as before
    from stated_balances
),

-- The rows may be in any order. A day closes on the balance that it reaches more often than it leaves.
levels as (
    select date, item, site, on_hand, sum(arrivals) > 0 as is_closing
    from (
        select date, item, site, on_hand, 1 as arrivals from steps
        union all
        select date, item, site, before as on_hand, -1 as arrivals from steps
    )
    group by date, item, site, on_hand
),

ranked as (
    select *, (minute, is_closing or quantity = 0, line) as lateness
    from steps
    join levels using (date, item, site, on_hand)
),

days as (
    select
        date,
        item,
        site,
        arg_max(line, lateness) as line,
        arg_max(on_hand, lateness) as on_hand,
        bool_or(code = 'adjust') as is_counted
    from ranked
    group by date, item, site
)

select $file_id as file_id, line, date, item, site, on_hand
from days
qualify is_counted or date = min(date) over (partition by item, site)
