-- One finding per file whose later versions lack earlier rows that they should still cover.
with versions as (
    select files.*, file_id
    from files
    join listed_files using (file, version)
    where not is_held
),

lacking as (
    select earlier.file, file_counts.date, file_counts.row_count
    from file_counts
    join versions as earlier using (file_id, input)
    semi join versions as later
        on
            later.file = earlier.file
            and later.version > earlier.version
            and (file_counts.date is null or file_counts.date between later.first_date and later.last_date)
    where input <> 'open_orders'
)

select
    'lacking_rows' as kind,
    format(
        '{} has changed and lacks {} of its earlier rows{}. They still count. '
        || 'If they were removed on purpose, run once with --replace {}.',
        file,
        sum(row_count)::bigint,
        coalesce(' on dates that it still covers, from ' || min(date) || ' to ' || max(date), ''),
        file
    ) as message
from lacking
group by file
having sum(row_count) > 0
order by file
