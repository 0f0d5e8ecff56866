-- One row per pair with carcasses and day on which some of them came. Those that still wait are the latest.
with holders as (
    select item, site, pair, carcasses from pairs join (from positions where carcasses > 0) using (item, site)
),

arrivals as (
    select pair, date, sum(quantity)::bigint as quantity
    from events
    join holders using (item, site)
    where not is_serviceable and code in ('turn_in', 'receipt', 'adjust')
    group by all
    having sum(quantity) > 0
),

-- Most pairs' older days need no sorting.
recent as (
    select pair, coalesce(sum(quantity) filter (date >= $fit_start), 0) >= any_value(carcasses) as is_enough
    from arrivals
    join holders using (pair)
    group by pair
),

counted as (
    select *, sum(quantity) over (partition by pair order by date desc rows unbounded preceding) - quantity as later
    from arrivals
    join recent using (pair)
    where date >= $fit_start or not is_enough
)

select item, site, date, least(quantity, carcasses - later)::bigint as quantity
from counted
join holders using (pair)
where later < carcasses
order by item, site, date
