-- One row: the availability that the log shows over the fit window, weighted as the stock plans weigh it.
with by_site as (
    select
        site,
        -- Decimals add up to the same total in any order.
        sum(if($cannibalize, available_cannibalized, available)::decimal(27, 9))::double as up,
        sum(fleet) as fleet,
        count(distinct date) as days
    from fleet_days
    where date >= $fit_start and available is not null
    group by site
)

select
    sum(weight * up order by site) / nullif(sum(weight * by_site.fleet order by site), 0) as availability,
    max(days) as days
from by_site
join sites using (site)
