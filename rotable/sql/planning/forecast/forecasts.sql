-- One row per method, period and site that has a fleet or demand of its own, and for all sites together.
select
    $as_of::date as as_of,
    simulated.method,
    simulated.period,
    sites.site,
    $as_of + 1 + simulated.first_day::integer as from_date,
    $as_of + (simulated.first_day + $period_days)::integer as to_date,
    simulated.availability,
    simulated.availability_low,
    simulated.availability_high,
    simulated.gain,
    simulated.gain_low,
    simulated.gain_high,
    simulated.backorders,
    simulated.backorders_low,
    simulated.backorders_high,
    $cannibalize as is_cannibalized,
    $runs as simulations
from simulated
left join sites using (site_index)
where sites.site is null
    or simulated.availability is not null
    or sites.site in (select site from parameters where demand_per_year > 0)
order by simulated.period desc, simulated.site_index, simulated.method
