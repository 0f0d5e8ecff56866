-- One row per day since $first_date: all sites together, counted by weight and size as in the headlines.
with days as (
    select site, end_item, date, weight, fleet_days.fleet, if($cannibalize, available_cannibalized, available) as up
    from fleet_days
    join site_list using (site)
    where date >= $first_date
)

select
    date,
    sum(weight * up order by site, end_item) / sum(weight * fleet order by site, end_item) as value,
    sum(up order by site, end_item) as up,
    sum(fleet)::bigint as fleet,
    min(weight) <> max(weight) as is_weighted
from days
group by date
having sum(weight * fleet) > 0
order by date
