-- One row per file that is new, changed or withdrawn since $run, with the units that it has of the $items.
with before as (
    from store.history.watched_files where run_id = $run
),

changed as (
    select file, coalesce(now.input, before.input) as input, now.version
    from watched_files as now
    full join before using (file)
    where now.version is distinct from before.version
),

lines as (
    select file, item, abs(quantity) as units
    from counted_transactions
    join (select file_id, file from listed_files semi join changed using (file, version)) using (file_id)
    union all
    select file, item, quantity from input_removals
    union all
    select file, item, quantity from input_repair_orders
    union all
    select file, item, quantity from input_purchase_orders
    union all
    select file, item, quantity from input_transfers
)

select file, changed.input, version is null as is_gone, last_date, coalesce(units, 0) as units
from changed
left join files using (file, version)
left join (select file, sum(units) as units from lines where item in $items group by file) using (file)
order by file
