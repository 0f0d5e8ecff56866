-- One row per plan: one fleet's days through the surge.
select
    plan,
    list(date order by date) as dates,
    list(if($cannibalize, cannibalized_availability, availability) order by date) as availability,
    list(backorders order by date) as backorders
from surge_days
where site = $site and end_item is not distinct from $end_item
group by plan
order by plan
