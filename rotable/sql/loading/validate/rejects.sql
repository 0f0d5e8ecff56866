-- One row per line that is set aside.
with outliers as (
    select outlier_rows.*, lines_id from outlier_rows join listed_files using (file_id)
),

set_aside as (
    select file_id, line, reason, raw from open_rejects
    union all
    select
        file_id,
        line,
        case
            when size is not null
                then format(
                    'quantity {} is far beyond the item''s others; if it is right, set input.confirmed_quantities', size
                )
            else format(
                'date {} lies {} {}, where the other data or input.{} {}; if the year is right, set that',
                date,
                if(date > last_date, 'after', 'before'),
                if(date > last_date, last_date, first_date),
                if(date > last_date, 'last_date', 'first_date'),
                if(date > last_date, 'ends', 'begins')
            )
        end as reason,
        readable(text) as raw
    from outliers
    join store.raw_lines using (lines_id, line)
    left join unusual_quantities using (file_id, line)
    cross join plausible_dates
)

select file, line, reason, raw, version
from set_aside
join listed_files using (file_id)
order by file, version, line
