-- One row per pair with carcasses and day on which some of them came. Those that still wait are the latest.
with arrivals as (
    select item, site, date, carcasses, sum(quantity) as quantity
    from events
    join positions using (item, site)
    where carcasses > 0 and not is_serviceable and code in ('turn_in', 'receipt', 'adjust')
    group by all
    having sum(quantity) > 0
),

counted as (
    select *, sum(quantity) over (partition by item, site order by date desc) - quantity as later
    from arrivals
)

select item, site, date, least(quantity, carcasses - later)::bigint as quantity
from counted
where later < carcasses
order by item, site, date
