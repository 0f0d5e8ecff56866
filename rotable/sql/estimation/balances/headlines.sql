-- One row per headline and site, and one per headline for all sites, which counts them by weight and size.
with days as (
    select site, date, weight, fleet, if($cannibalize, available_cannibalized, available)::decimal(27, 9) as up
    from fleet_days
    join (select site, weight from sites) using (site)
    where date >= $fit_start
),

by_site as (
    select name, site, weight, sum(up)::double as up, sum(fleet) as fleet
    from (
        select 'availability_observed' as name, * from days
        union all
        select 'availability_now', * from days where date = $as_of
    )
    group by all
)

select name, site, up / fleet as value from by_site
union all
select name, null, sum(weight * up order by site) / nullif(sum(weight * fleet order by site), 0)
from by_site
group by name
