-- One row per item among the first five to appear in the recommended repair plan, with all its steps.
with items_planned as (
    select
        item,
        min(rank) as first_step,
        if(count(distinct site) = 1, min(site), count(distinct site) || ' sites') as sites,
        sum(quantity) as quantity,
        sum(cost order by rank) as cost
    from repair_plan
    where recommended
    group by item
)

select
    first_step as "first step",
    item,
    description,
    sites as "for",
    quantity,
    round(cost)::hugeint as cost
from items_planned
left join item_list using (item)
order by first_step
limit 5
