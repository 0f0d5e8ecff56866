-- One row: the size of the recommended repair plan, and of the last run's.
select
    min(method) as method,
    coalesce(sum(quantity), 0)::bigint as repairs,
    count(distinct item) as items,
    coalesce(sum(cost order by rank), 0) as cost,
    (select sum(quantity)::bigint from history.repair_plan where run_id = $previous_run and recommended)
        as repairs_before,
    (select sum(cost order by rank) from history.repair_plan where run_id = $previous_run and recommended)
        as cost_before
from repair_plan
where recommended
