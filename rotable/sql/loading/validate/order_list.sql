-- One row per sheet or member of the newest file of open orders. An empty file says that there are none,
-- unless it is the header that `init` wrote, waiting to be filled.
with lists as (
    select * from listed_files where input = 'open_orders' and not is_held
),

newest as (
    select path, version
    from lists
    order by rows_read > 0 or version > 1 or path <> 'open_orders.csv' desc, file_id desc
    limit 1
)

select file_id from lists semi join newest using (path, version)
