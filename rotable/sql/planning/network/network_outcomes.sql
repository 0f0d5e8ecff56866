-- One row per pair that the network plan considered.
select
    pairs.item,
    pairs.site,
    $statuses[outcomes.status + 1] as status,
    if(outcomes.has_level, outcomes.level, null) as level,
    outcomes.repairs::bigint as repairs,
    outcomes.window_repairs,
    if(outcomes.has_level, outcomes.probability, null) as probability
from outcomes
join pairs using (pair)
order by pair
