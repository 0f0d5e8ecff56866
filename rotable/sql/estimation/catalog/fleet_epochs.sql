-- One row per type of end item at a site and span of days in which none of the site's counts changes.
with typed as (
    select site, end_item, "count", coalesce(from_date, date '0001-01-01') as from_date
    from input_fleets
    where from_date is null or from_date <= $as_of
),

changes as (
    select site, end_item, "count", from_date from typed
    union all
    select site, null, fleet, date '0001-01-01'
    from input_sites
    anti join typed using (site)
    where fleet > 0
),

epochs as (
    select site, from_date, lead(from_date - 1, 1, $as_of) over (partition by site order by from_date) as to_date
    from (select distinct site, from_date from changes)
)

select
    epochs.site,
    changes.end_item,
    epochs.from_date,
    epochs.to_date,
    arg_max(changes."count", changes.from_date) as "count"
from epochs
join changes on changes.site = epochs.site and changes.from_date <= epochs.from_date
group by all
having arg_max(changes."count", changes.from_date) > 0
