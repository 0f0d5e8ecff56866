-- One finding per file and kind of doubt about which rows are the same.
with transactions as (
    select file_id, standing::varchar as standing, count(*) as row_count, min(line) as line
    from parsed_transactions
    where standing in ('lookalike', 'overruled') and not is_arrival
    group by all
),

keys_twice as (
    select file_id, min(line) as line
    from keyed_rows
    group by file_id, key
    having min(content) <> max(content)
),

doubts as (
    select * from transactions
    union all
    select file_id, 'key' as standing, count(*) as row_count, min(line) as line
    from keys_twice
    -- Only the newest version can still be corrected.
    where file_id in (select max(file_id) from listed_files group by file)
    group by file_id
)

select
    if(standing = 'lookalike', 'possible_repeats', 'conflicting_rows') as kind,
    format(
        case standing
            when 'lookalike'
                then '{} has {} row(s), the first in line {}, that differ from rows of another file only in '
                || 'the time of day or in columns that are not read. All count. If they are the same '
                || 'movements, set input.id_columns.'
            when 'overruled'
                then '{} has {} row(s), the first in line {}, whose id, item and site come again further down '
                || 'with other content. Only the last counts. If all are real, change input.id_columns.'
            else '{} gives {} key(s) more than once with different values, the first in line {}. The last row counts.'
        end,
        file,
        row_count,
        line
    ) as message
from doubts
join listed_files using (file_id)
order by file, version, standing
