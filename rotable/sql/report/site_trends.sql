-- One row per site with a fleet: its mean availability in each stretch of $step days, back from the as-of day.
with stretches as (
    select
        site,
        max(date) as date,
        sum(if($cannibalize, available_cannibalized, available) order by date, end_item) / sum(fleet) as value
    from fleet_days
    where date >= $first_date and fleet > 0
    group by site, ($as_of - date) // $step
)

select site, list(date order by date) as dates, list(value order by date) as "values"
from stretches
group by site
