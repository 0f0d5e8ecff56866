-- One row per fleet, worst first, after one for all together: its availability over the fit window,
-- and on the as-of day. The figures for all together are the headlines, which the report shows too.
with fleets as (
    select
        concat_ws(' ', site, end_item) as name,
        arg_max(fleet, date) as fleet,
        sum(if($cannibalize, available_cannibalized, available)) / sum(fleet) as available,
        sum(available_cannibalized) / sum(fleet) as gathered,
        sum(if($cannibalize, available_cannibalized, available)) filter (date = $as_of)
            / nullif(sum(fleet) filter (date = $as_of), 0) as available_now,
        sum(fleet) * any_value(weight) as weight
    from fleet_days
    join (select site, weight from site_list) using (site)
    where date >= $fit_start
    group by site, end_item
    having sum(fleet) > 0
),

listed as (
    select * exclude (weight), false as is_total from fleets
    union all
    select
        'all ' || count(*),
        sum(fleet),
        (select value from headlines where name = 'availability_observed' and site is null),
        sum(weight * gathered) / nullif(sum(weight), 0),
        (select value from headlines where name = 'availability_now' and site is null),
        true
    from fleets
    having count(*) > 1
)

select
    name as site,
    fleet as "end items",
    format('{:.1f}%', 100 * available) as available,
    if($cannibalize, null, format('{:.1f}%', 100 * gathered)) as "if cannibalised",
    format('{:.1f}%', 100 * available_now) as "available now"
from listed
order by is_total desc, listed.available, name
limit 9
