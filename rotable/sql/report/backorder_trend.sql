-- One row per day since $first_date: the units on backorder at the sites that resupply no other.
with shortages as (
    select greatest(from_date, $first_date) as from_date, to_date, backorders
    from balances
    where backorders > 0 and to_date >= $first_date
        and site not in (select parent from site_list where parent is not null)
),

steps as (
    select date, sum(step) as step
    from (
        select from_date as date, backorders as step from shortages
        union all
        select to_date + 1, -backorders from shortages
    )
    group by date
),

calendar as (
    select unnest(generate_series(greatest(min(from_date), $first_date), $as_of, interval 1 day))::date as date
    from balances
    having count(*) > 0
)

select date, coalesce(sum(step) over (order by date), 0)::double as value
from calendar
left join steps using (date)
order by date
