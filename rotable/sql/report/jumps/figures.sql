-- One row per availability, with how far chance may move it: five standard deviations of the fleet's own past
-- moves, or of a Poisson count while the past is short, and never fewer than three end items.
with moves as (
    select *, value - lag(value) over (order by date) as move from watched_trend
),

past as (
    select
        count(*) as days,
        arg_max(fleet, date) as end_items,
        avg(value order by date) as mean,
        4 * sqrt(2 * greatest((1 - mean) * end_items, 1)) / end_items as by_count,
        greatest(if(days < 30, by_count, 5 * sqrt(avg(move * move order by date))), 2.5 / end_items) as daily_noise,
        greatest(5 * sqrt(2) * stddev(value order by date), daily_noise) as noise
    from moves
),

expected as (
    select 'forecast' as name, availability, availability_high - availability_low as width
    from forecasts
    where site is null and period = 'coming' and method = 'first_come'
    union all
    select 'long_run', availability, availability_high - availability_low
    from stock_summary
    where recommended and plan = 'current'
)

select 'now' as name, (select value from watched_trend where date = $as_of) as value, daily_noise, noise from past
union all
select 'mean', mean, greatest(1 / nullif(days, 0), 0.25 / end_items), 1 from past
union all
select name, availability, greatest(width, 1.5 / end_items, if(days > 0 and name = 'forecast', daily_noise, 0)), 1
from expected, past
union all
select 'days', (select $as_of - greatest(min(from_date), $fit_start) + 1 from balances), null, null
