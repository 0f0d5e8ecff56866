-- One row per step of the recommended repair plan, best first.
select
    rank,
    item,
    description,
    site as for_site,
    quantity,
    cost,
    sum(cost) over (order by rank) as running_cost,
    position,
    expected_demand,
    reason
from repair_plan
left join item_list using (item)
where recommended
order by rank
