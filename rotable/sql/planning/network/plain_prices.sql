-- One row per pair, in order: the price of its item's first repair of the period; null if it has none.
with first_steps as (
    select item, arg_max(repair_cost, from_quantity) as repair_cost
    from input_repair_costs
    where from_quantity <= 1
    group by item
)

select pairs.pair, coalesce(first_steps.repair_cost, pairs.repair_cost) as price
from pairs
left join first_steps using (item)
order by pairs.pair
