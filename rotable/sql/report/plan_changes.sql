-- One row per item whose recommended repairs differ from the last run's, largest change of money first.
with before as (
    select item, sum(quantity)::bigint as quantity, sum(cost order by rank) as cost
    from history.repair_plan
    where run_id = $previous_run and recommended
    group by item
),

today as (
    select item, sum(quantity)::bigint as quantity, sum(cost order by rank) as cost
    from repair_plan
    where recommended
    group by item
)

select
    item,
    description,
    coalesce(before.quantity, 0) as repairs_before,
    coalesce(today.quantity, 0) as repairs,
    coalesce(today.cost, 0) - coalesce(before.cost, 0) as cost_change
from before
full join today using (item)
left join item_list using (item)
where $previous_run is not null and before.quantity is distinct from today.quantity
order by abs(cost_change) desc, item
