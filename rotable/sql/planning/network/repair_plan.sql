-- One row per step of the network plan.
select
    'network' as method,
    true as recommended,
    steps.rank,
    pairs.item,
    pairs.site,
    steps.quantity,
    steps.cost,
    $reasons[steps.purpose + 1] as reason
from steps
join pairs using (pair)
order by steps.rank
