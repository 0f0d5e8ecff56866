-- One row per item and site with a transaction or a snapshot up to the as-of date.
-- The earlier steps of jobs that were open when an export began do not start its history.
with moved as (
    select
        item,
        site,
        min(if(book is null, date, greatest(date, (select first_date from book_history)))) as first_date
    from events
    group by all
),

counted as (
    select item, site, min(date) as first_date
    from input_snapshots
    where date <= $as_of
    group by all
)

select item, site, least(moved.first_date, counted.first_date) as first_date
from moved
full join counted using (item, site)
