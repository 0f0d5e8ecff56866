-- One snapshot per item and site of a ledger that states its balance: on a warehouse's first day, which gives
-- the opening, and on each day with a stock count, which may set the balance without any quantity.
insert into parsed_snapshots by name
with days as (
    select *
    from parsed_balances
    where file_id = $file_id
    qualify is_counted or date = min(date) over (partition by item, warehouse)
)

select file_id, max(line) as line, date, item, site, sum(closing) as on_hand
from days
group by file_id, date, item, site
