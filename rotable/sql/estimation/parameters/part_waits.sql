-- One row per SRU and site with backorders: the mean days that a demand waited, in the history and in the fit window.
with parts as (
    select pair, item, site from pairs join items using (item) where depth > 0
),

waited as (
    select
        pair,
        sum(backorders * (to_date - greatest(from_date, $lookback_start) + 1)) as days,
        sum(backorders * greatest(to_date - greatest(from_date, $fit_start) + 1, 0)) as recent_days
    from balances
    join parts using (item, site)
    where backorders > 0 and to_date >= $lookback_start
    group by pair
),

demanded as (
    select pair, sum(demand) as units, sum(if(date >= $fit_start, demand, 0)) as recent_units
    from daily_moves
    semi join parts using (pair)
    where date >= $lookback_start
    group by pair
)

select pair, days / units as days, recent_days / greatest(recent_units, 1) as recent_days
from waited
join demanded using (pair)
where units > 0
order by pair
