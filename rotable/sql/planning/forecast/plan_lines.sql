-- One row per step of the plan of $method.
select pairs.pair::bigint as pair, repair_plan.quantity, repair_plan.cost
from repair_plan
join pairs using (item, site)
where repair_plan.method = $method
order by repair_plan.rank
