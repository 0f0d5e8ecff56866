-- One row per version of a file that is being read. Each kind of row is counted where it lies, except that
-- a row which is none of the others is repeated.
with used as (
    select file_id, input, sum(row_count) as rows_used from file_counts group by all
),

set_aside as (
    select file_id, count(*) as row_count
    from (select file_id from open_rejects union all select file_id from outlier_rows)
    group by file_id
),

spans as (
    select file_id, min(date) as first_date, max(date) as last_date
    from (
        select file_id, date from parsed_transactions where code is not null
        union all
        select file_id, date from parsed_snapshots
        union all
        -- An export's open jobs may be older than the period that it covers.
        select file_id, unnest([coalesce(min(end_date), min(start_date)), max(date)])
        from parsed_jobs
        anti join outlier_jobs using (file_id, line)
        where not is_ignored
        group by file_id
    )
    where date between (select first_date from plausible_dates) and (select last_date from plausible_dates)
    group by file_id
),

counted as (
    select
        listed_files.* exclude (rows_rejected),
        coalesce(rows_used, 0) as rows_used,
        coalesce(set_aside.row_count, 0) as rows_rejected,
        if(is_held, rows_read - rows_ignored - listed_files.rows_rejected, 0) as rows_held
    from listed_files
    left join used using (file_id, input)
    left join set_aside using (file_id)
)

select
    file,
    version,
    input,
    rows_read,
    rows_used,
    rows_ignored,
    rows_read - rows_used - rows_ignored - rows_rejected - rows_held as rows_repeated,
    rows_rejected,
    rows_held,
    first_date,
    last_date
from counted
left join spans using (file_id)
order by file, version
