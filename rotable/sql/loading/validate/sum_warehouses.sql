-- One row per snapshot that a ledger states: the site's stock is that of all its warehouses, whichever files
-- name them. Until its first row, a warehouse has what it then opens with.
with days as (
    select *
    from parsed_balances
    qualify file_id = max(file_id) over (partition by item, warehouse, date)
),

warehouses as (
    select item, site, warehouse, greatest(arg_min(opening, date), 0) as first_opening from days group by all
),

stated as (
    select parsed_snapshots.rowid as place, item, site, date
    from parsed_snapshots
    semi join parsed_balances using (file_id)
),

totals as (
    select place, sum(coalesce(closing, first_opening)) as on_hand
    from stated
    join warehouses using (item, site)
    asof left join days using (item, warehouse, date)
    group by place
)

update parsed_snapshots
set on_hand = totals.on_hand
from totals
where parsed_snapshots.rowid = totals.place and parsed_snapshots.on_hand <> totals.on_hand
