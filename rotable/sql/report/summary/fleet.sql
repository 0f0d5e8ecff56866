-- One row per fleet, worst first, after one for all together: its availability over the fit window,
-- and on the as-of day.
with fleets as (
    select
        concat_ws(' ', site, end_item) as name,
        arg_max(fleet, date) as fleet,
        sum(fleet) as fleet_days,
        sum(available) as available,
        sum(available_cannibalized) as available_cannibalized,
        sum(fleet) filter (date = $as_of) as fleet_now,
        sum(available) filter (date = $as_of) as available_now
    from fleet_days
    where date >= $fit_start
    group by site, end_item
    having sum(fleet) > 0
),

listed as (
    select *, false as is_total from fleets
    union all
    select
        'all ' || count(*), sum(fleet), sum(fleet_days), sum(available), sum(available_cannibalized),
        sum(fleet_now), sum(available_now), true
    from fleets
    having count(*) > 1
)

select
    name as site,
    fleet as "end items",
    format('{:.1f}%', 100 * available / fleet_days) as available,
    format('{:.1f}%', 100 * available_cannibalized / fleet_days) as "if cannibalised",
    format('{:.1f}%', 100 * available_now / nullif(fleet_now, 0)) as "available now"
from listed
order by is_total desc, listed.available / fleet_days, name
limit 9
