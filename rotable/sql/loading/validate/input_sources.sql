-- One row per input that has files: a digest of all that its clean table is built from.
-- Supersessions, and a ledger that states balances, tie the tables to the log. Every file is then a source.
with readings as (
    select file_id, input, concat_ws(' ', file_id, file, version, is_held, digest, md5(read_files.reading)) as reading
    from listed_files
    join read_files using (file_id)
),

shared as (
    select concat(string_agg(reading order by file_id), (select sum(hash(file_id, line)) from unusual_quantities))
        as readings
    from readings
    where exists (from newest_numbers)
        or exists (from parsed_snapshots semi join (from readings where input = 'transactions') using (file_id))
)

select
    input,
    md5(concat_ws(' ', string_agg(reading order by file_id), shared.readings, first_date, last_date, $is_complete))
        as sources
from readings, shared, plausible_dates
group by input, shared.readings, first_date, last_date
