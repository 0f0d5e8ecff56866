-- One row per site with a fleet, lowest availability first: today, the last run, the fit window and the forecast.
with figures as (
    select
        site,
        max(value) filter (name = 'availability_now') as availability_now,
        max(value) filter (name = 'availability_observed') as availability_observed
    from headlines
    where site is not null
    group by site
),

last_run as (
    select site, value from history.headlines where run_id = $previous_run and name = 'availability_now'
),

served as (
    select * from forecasts where period = 'served' and site is not null and availability is not null
),

today as (
    select site, sum(fleet)::bigint as fleet from fleet_days where date = $as_of group by site
)

select
    site,
    coalesce(today.fleet, site_list.fleet) as fleet,
    availability_now,
    availability_now - last_run.value as change,
    availability_observed,
    planned.availability as planned,
    if(planned.availability notnull, [planned.availability_low, planned.availability_high], null) as likely_range,
    first_come.availability as first_come,
    planned.gain
from site_list
left join figures using (site)
left join today using (site)
left join last_run using (site)
left join (from served where method = $method) as planned using (site)
left join (from served where method = 'first_come') as first_come using (site)
where coalesce(availability_now, availability_observed, planned.availability) is not null
order by availability_now, availability_observed, site
