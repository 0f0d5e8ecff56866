-- One row per choice for the item, best first.
select distinct coalesce(together, "option") as "option", yearly_cost, spares, is_best, is_today
from repair_policy
where item = $item
order by is_best desc, yearly_cost, "option"
