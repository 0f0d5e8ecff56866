-- One row per price step of a known item.
select items.item_index, steps.from_quantity, steps.repair_cost
from input_repair_costs as steps
join items using (item)
order by items.item_index, steps.from_quantity
