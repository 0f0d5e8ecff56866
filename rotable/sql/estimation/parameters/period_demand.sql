-- One row per pair and period with demand. `day_periods` maps a day's age to its period.
select
    pair,
    period,
    sum(demand)::double as demand,
    count(*) filter (demand > 0)::double as demand_days,
    sum(greatest(demand, 0)::double ** 2) as daily_squares
from demand_days
join day_periods on day_periods.age = $as_of - date
group by all
