-- One row per earlier forecast of availability, where the log now covers all of its days.
with last_runs as (
    select arg_max(run_id, (finished_at, run_id)) as run_id
    from (select distinct run_id, as_of from store.history.forecasts) as forecasts
    join store.history.runs using (run_id)
    group by forecasts.as_of
),

due as (
    from store.history.forecasts
    semi join last_runs using (run_id)
    where to_date <= $as_of and availability is not null
),

-- Decimals add up to the same total in any order.
days as (
    select site, date, fleet, available::decimal(27, 9) as available, available_cannibalized from fleet_days
),

by_site as (
    select
        spans.from_date,
        spans.to_date,
        spans.is_cannibalized,
        days.site,
        sum(if(spans.is_cannibalized, days.available_cannibalized, days.available))::double as up,
        sum(days.fleet) as fleet
    from (select distinct from_date, to_date, is_cannibalized from due) as spans
    join days on days.date between spans.from_date and spans.to_date
    group by all
),

outcomes as (
    select from_date, to_date, is_cannibalized, site, up / nullif(fleet, 0) as observed
    from by_site
    union all
    select
        from_date,
        to_date,
        is_cannibalized,
        null,
        sum(weight * up order by site) / nullif(sum(weight * by_site.fleet order by site), 0)
    from by_site
    join sites using (site)
    group by from_date, to_date, is_cannibalized
)

select
    due.as_of,
    due.method,
    due.period,
    due.site,
    due.from_date,
    due.to_date,
    due.availability,
    due.availability_low,
    due.availability_high,
    least(outcomes.observed, 1) as observed,
    outcomes.observed - due.availability as error,
    outcomes.observed between due.availability_low - 1e-9 and due.availability_high + 1e-9 as is_within
from due
join outcomes
    on outcomes.from_date = due.from_date
    and outcomes.to_date = due.to_date
    and outcomes.is_cannibalized = due.is_cannibalized
    and outcomes.site is not distinct from due.site
where outcomes.observed is not null
order by due.as_of desc, due.period desc, due.site nulls first, due.method
