-- One finding per record that puts a serial somewhere while another has it elsewhere: the latest 200.
-- A stay runs from the end of its first day to the end of its last, which is no time at all for a removal.
with stays as materialized (
    select item, serial, sent_date as from_date, returned_date as to_date, 'in repair' as place, site, file, line
    from input_repair_orders
    where serial is not null and (returned_date is not null or outcome is distinct from 'scrapped')
    union all
    select item, serial, shipped_date, received_date, 'in transit', from_site, file, line
    from input_transfers
    where serial is not null
    union all
    select item, serial, date, date, 'on an end item', site, file, line from input_removals where serial is not null
    union all
    select item, serial, date, date + 1, 'in stock', site, file, line from input_serials
),

-- Sorting numbers alone finds the few units that are worth comparing row by row.
suspects as (
    select unit
    from (
        select hash(item, serial) as unit, from_date, coalesce(to_date, date '9999-12-31') as last_date from stays
    )
    qualify from_date < lag(last_date) over (partition by unit order by from_date, last_date)
),

compared as (
    select
        *,
        coalesce(to_date, date '9999-12-31') as last_date,
        arg_max({'to_date': last_date, 'place': place, 'site': site, 'file': file, 'line': line}, last_date) over (
            partition by item, serial order by from_date, last_date, file, line
            rows between unbounded preceding and 1 preceding
        ) as other
    from stays
    where hash(item, serial) in (from suspects)
)

select
    'serial_in_two_places' as kind,
    item,
    site,
    format(
        '{}, line {}: serial {} is {} on {}, but {}, line {} has it {} then ({}). Both rows count; correct one.',
        file, line, serial, place, from_date, other.file, other.line, other.place, other.site
    ) as message
from compared
where from_date < other.to_date
order by from_date desc, file, line
limit 200
