-- One row per row of an order book whose job another export has in a newer version. The names in braces are the book's.
-- Exports are in the order of their loading. But where one shows a job open and itself ends before another file
-- shows it closed, it is the older of the two, whenever it was loaded.
with exports as (
    select
        file_id,
        path,
        max(file_id) over whole_file as export,
        max(ends_on::date) over whole_file as last_date
    from listed_files
    where input = '{book}'
    window whole_file as (partition by path, version)
),

jobs as materialized (
    select rowid as place, file_id, {key} as job, {end} as end_date, is_ignored
    from parsed_{book}
    where not is_replaced
),

versions as (
    select
        job,
        export,
        any_value(path) as path,
        any_value(last_date) as last_date,
        max(end_date) as end_date,
        bool_or(end_date is null and not is_ignored) as is_open
    from jobs
    join exports using (file_id)
    semi join (select job from jobs group by job having min(file_id) < max(file_id)) using (job)
    group by job, export
),

newest_of_path as (
    from versions qualify export = max(export) over (partition by job, path)
),

judged as (
    select job, export, coalesce(is_open and last_date < max(end_date) over (partition by job), false) as is_behind
    from newest_of_path
),

winners as (
    select job, arg_max(export, (not is_behind, export)) as winner from judged group by job
)

update parsed_{book}
set is_replaced = true
where rowid in (select place from jobs join exports using (file_id) join winners using (job) where export <> winner)
