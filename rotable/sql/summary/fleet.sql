-- One row per fleet, worst first, after one for all together: its availability over the fit window.
with fleets as (
    select
        concat_ws(' ', site, end_item) as name,
        arg_max(fleet, date) as fleet,
        sum(fleet) as fleet_days,
        sum(available) as available,
        sum(available_cannibalized) as available_cannibalized
    from fleet_days
    where date >= $fit_start
    group by site, end_item
    having sum(fleet) > 0
),

listed as (
    select *, false as is_total from fleets
    union all
    select
        'all ' || count(*), sum(fleet), sum(fleet_days), sum(available), sum(available_cannibalized), true
    from fleets
    having count(*) > 1
)

select
    name as site,
    fleet as "end items",
    format('{:.1f}%', 100 * available / fleet_days) as available,
    format('{:.1f}%', 100 * available_cannibalized / fleet_days) as "if cannibalised"
from listed
order by is_total desc, listed.available / fleet_days, name
limit 9
