-- One row: the availability that the log shows over the fit window, weighted as the stock plans weigh it.
-- Days count only once the fleet has been about as large as today for long enough to fill its pipelines.
with sizes as (
    select date, sum(fleet) as fleet from fleet_days group by date
),

last_change as (
    select max(date) as date
    from sizes
    where abs(fleet - (select arg_max(fleet, date) from sizes)) > $same_size * fleet
),

by_site as (
    select
        site,
        -- Decimals add up to the same total in any order.
        sum(if($cannibalize, available_cannibalized, available)::decimal(27, 9))::double as up,
        sum(fleet) as fleet,
        count(distinct date) as days
    from fleet_days
    where date >= $fit_start and available is not null
        and coalesce(date > (select date from last_change) + $settling_days::integer, true)
    group by site
)

select
    sum(weight * up order by site) / nullif(sum(weight * by_site.fleet order by site), 0) as availability,
    max(days) as days
from by_site
join sites using (site)
