-- One row per item and choice, cheapest first.
select distinct
    item,
    description,
    coalesce(together, "option") as "option",
    if(is_best, 'yes', null) as is_best,
    if(is_today, 'yes', null) as is_today,
    yearly_cost,
    spares,
    repair_policy.repair_cost as yearly_repair_cost,
    fixed_cost,
    holding_cost
from repair_policy
join item_list using (item)
order by item, is_best, yearly_cost, "option"
