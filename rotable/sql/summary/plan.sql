-- One row per step among the first five of the recommended repair plan.
select rank, item, description, site, quantity, format('{:,.0f}', cost) as cost
from repair_plan
left join item_list using (item)
where recommended
order by rank
limit 5
