-- One snapshot per item and site of a ledger that states its balance: on its first day there, which gives
-- the opening, and on each day with a stock count, which may set the balance without any quantity.
insert into parsed_snapshots by name
with days as (
    select
        date,
        item,
        site,
        arg_max(line, (minute, line)) as line,
        arg_max(on_hand, (minute, line)) as on_hand,
        bool_or(code = 'adjust') as is_counted
    from stated_balances
    group by date, item, site
)

select $file_id as file_id, line, date, item, site, on_hand
from days
qualify is_counted or date = min(date) over (partition by item, site)
