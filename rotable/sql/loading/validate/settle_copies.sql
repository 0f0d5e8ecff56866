-- One row per transaction without an id, on a day that several files cover. Identical rows count as often
-- as in the file that has most. Files of one shape are compared on all their columns; between shapes only
-- the contract's columns can be, and the shape with most rows wins.
with anonymous as not materialized (
    select rowid as place, * from parsed_transactions where id is null
),

shared_days as (
    select date
    from (select distinct date, file_id from anonymous)
    join read_files using (file_id)
    group by date
    having count(*) > 1 and not bool_and(is_settled)
),

repeated_ids as (
    select
        place,
        file_id,
        line,
        shape,
        details,
        dense_rank() over (
            order by date, item, site, code, quantity, is_serviceable, document, other_site, is_arrival
        ) as content
    from anonymous
    semi join shared_days using (date)
    join (select file_id, hash(shape) as shape from read_files) using (file_id)
),

numbered as (
    select
        *,
        row_number() over (partition by content, file_id, details order by line) as occurrence,
        count(*) over (partition by content, file_id) as rows_in_file
    from repeated_ids
),

copies as (
    select *, file_id = max(file_id) over (partition by content, shape, details, occurrence) as is_newest
    from numbered
),

shapes as (
    select
        content,
        shape,
        count(*) filter (is_newest) as row_count,
        row_count > max(rows_in_file) as has_lookalikes
    from copies
    group by content, shape
    qualify row_number() over (partition by content order by row_count desc, max(file_id) desc) = 1
),

decided as (
    select
        place,
        case
            when not is_newest or row_count is null then 'repeated'
            when has_lookalikes then 'lookalike'
            else 'counts'
        end as status
    from copies
    left join shapes using (content, shape)
)

update parsed_transactions
set status = decided.status
from decided
where parsed_transactions.rowid = decided.place and parsed_transactions.status <> decided.status
