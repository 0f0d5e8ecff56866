-- One finding per file and reason to suspect that rows are, or are not, the same.
with transactions as (
    select file_id, status::varchar as status, count(*) as row_count, min(line) as line
    from parsed_transactions
    where status in ('lookalike', 'overruled', 'redated') and not is_arrival
    group by all
    -- One or two are corrections.
    having status <> 'redated' or row_count > 2
),

keys_twice as (
    select file_id, min(line) as line
    from keyed_rows
    -- Only the newest version can still be corrected.
    where file_id in (select max(file_id) from listed_files group by file)
    group by file_id, key
    having min(content) <> max(content)
),

site_days as (
    select file_id, site, date, row_count, has_ids
    from file_counts
    join listed_files using (file_id, input)
    where input = 'transactions'
),

suspects as (
    select * from transactions
    union all
    select file_id, 'key' as status, count(*) as row_count, min(line) as line
    from keys_twice
    group by file_id
    union all
    select file_id, 'no_id' as status, sum(row_count)::bigint as row_count, null as line
    from site_days
    semi join (select site, date from site_days where has_ids) using (site, date)
    where not has_ids
    group by file_id
)

select
    if(status in ('lookalike', 'no_id'), 'possible_repeats', 'conflicting_rows') as kind,
    format(
        case status
            when 'lookalike'
                then '{} has {} row(s), the first in line {}, that differ from rows of another file only in '
                || 'the time of day or in columns that are not read. All count. If they are the same '
                || 'movements, set input.id_columns.'
            when 'no_id'
                then '{} has {} row(s) without an id at sites and on days that a file with ids also covers. '
                || 'All count, even if they are the same movements.'
            when 'redated'
                then '{} has {} row(s), the first in line {}, whose id, item and site come again in a newer '
                || 'file on another date. Only the newer count. If ids start again in each file, add the '
                || 'date to input.id_columns.'
            when 'overruled'
                then '{} has {} row(s), the first in line {}, whose id, item and site come again further down '
                || 'with other content. Only the last counts. If all are real, change input.id_columns.'
            else '{} gives {} key(s) more than once with different values, the first in line {}. '
                || 'The last row counts.'
        end,
        file,
        row_count,
        coalesce(line, 0)
    ) as message
from suspects
join listed_files using (file_id)
order by file, version, status
