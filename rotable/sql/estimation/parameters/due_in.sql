-- One row per batch that a site expects. A job that is also an open order takes the order's date and money.
with promised as (
    select item, document, min(due_date) as promised_date, avg(unit_cost) as unit_cost
    from orders_left
    where under_way > 0
    group by all
),

batches as (
    select
        jobs.item,
        site,
        kind,
        jobs.document,
        quantity,
        start_date,
        coalesce(promised_date, due_date) as due_date,
        coalesce(promised_date < $as_of - $overdue_days::integer, is_overdue) as is_overdue,
        if(promised_date is null, good_share, 1) as good_share,
        quantity * unit_cost as committed_cost
    from expected_jobs as jobs
    left join promised on promised.item = jobs.item and promised.document = jobs.document and kind != 'carcass'
    union all
    select
        item, site, 'order', document, unlogged, null, due_date, due_date < $as_of - $overdue_days::integer, 1,
        unlogged * unit_cost
    from orders_left
    where unlogged > 0
)

select
    item,
    site,
    kind,
    document,
    quantity,
    start_date,
    if(is_overdue, due_date, greatest(due_date, $as_of + 1)) as due_date,
    is_overdue,
    good_share,
    committed_cost
from batches
order by all
