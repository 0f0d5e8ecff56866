-- One row per step of the recommended plan that repairs the item.
select rank, site, quantity, cost, reason
from repair_plan
where item = $item and recommended
order by rank
