-- One row: the size of the recommended repair plan, and of the last run's.
with before as (
    select coalesce(sum(quantity), 0)::bigint as repairs, coalesce(sum(cost order by rank), 0) as cost
    from history.repair_plan
    where run_id = $previous_run and recommended
    -- A run that had a budget and funded nothing planned 0 repairs. One with no plan is not compared.
    having count(*) > 0 or exists (from history.headlines where run_id = $previous_run and name = 'repair_budget')
)

select
    min(method) as method,
    coalesce(sum(quantity), 0)::bigint as repairs,
    count(distinct item) as items,
    coalesce(sum(cost order by rank), 0) as cost,
    (select repairs from before) as repairs_before,
    (select cost from before) as cost_before
from repair_plan
where recommended
