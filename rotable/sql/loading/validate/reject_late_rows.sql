-- One reject per line of file $1, whose lines are $3, with a date after day $2. The names in braces are its input's.
insert into parsed_rejects by name
with late as (
    select line, {date} as date, {key} as id, item, {site} as site
    from parsed_{table}
    where file_id = $1 and {date} > $2::date and not ({is_ignored})
    qualify row_number() over (partition by line order by rowid) = 1
)

select
    $1 as file_id,
    late.* exclude (date),
    format('{date} {{}} lies after the day on which it was loaded; if it is right, set input.last_date', date) as reason,
    readable(text) as raw,
    true as is_late
from late
join (select line, text from store.raw_lines where lines_id = $3) using (line)
returning line
