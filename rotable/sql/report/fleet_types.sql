-- One row per site and named type of end item, lowest availability first.
with days as (
    select site, end_item, date, fleet, if($cannibalize, available_cannibalized, available) as up
    from fleet_days
    where end_item is not null and date >= $fit_start and fleet > 0
)

select
    site,
    end_item,
    max(fleet) filter (date = $as_of) as fleet,
    max(up / fleet) filter (date = $as_of) as availability_now,
    sum(up order by date) / sum(fleet) as availability_observed
from days
group by site, end_item
order by availability_now, availability_observed, site, end_item
