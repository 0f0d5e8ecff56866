-- One row per item in the recommended repair plan, dearest first.
select
    item,
    description,
    sum(cost order by rank) as cost,
    sum(quantity)::bigint as quantity,
    min(rank) as first_rank
from repair_plan
left join item_list using (item)
where recommended
group by item, description
order by cost desc, item
