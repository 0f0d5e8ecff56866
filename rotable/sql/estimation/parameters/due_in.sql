-- One row per batch that a site expects. A job that is also an open order takes the order's money, and its date
-- until that has passed. It is then due when jobs of its age end, and an order without a job when orders so late come.
with promised as (
    select item, document, min(due_date) as promised_date, avg(unit_cost) as unit_cost
    from orders_left
    where under_way > 0
    group by all
),

delays as (
    select days, count(*) as orders
    from (
        select received_date - due_date as days from book_purchase_orders
        union all
        select returned_date - promised_date from book_repair_orders
    )
    where days > 0
    group by days
),

-- With no such orders to go by, one is taken to be halfway through its delay.
late as (
    select
        due_date,
        coalesce(sum(orders), 0) >= $fewest as has_precedent,
        if(has_precedent, due_date + round(sum(days * orders) / sum(orders))::integer, $as_of + ($as_of - due_date)::integer)
            as expected_date
    from (select distinct due_date from orders_left where unlogged > 0 and due_date <= $as_of)
    left join delays on days > $as_of - due_date
    group by due_date
),

batches as (
    select
        jobs.item,
        site,
        kind,
        jobs.document,
        quantity,
        start_date,
        coalesce(promised_date < $as_of - $overdue_days::integer and not has_precedent, jobs.is_overdue) as is_lost,
        case
            when promised_date is null then due_date
            when promised_date > $as_of or is_lost then promised_date
            when jobs.is_overdue then $as_of + ($as_of - promised_date)::integer
            else due_date
        end as due_date,
        if(promised_date is null, good_share, 1) as good_share,
        quantity * unit_cost as committed_cost
    from expected_jobs as jobs
    left join promised on promised.item = jobs.item and promised.document = jobs.document and kind != 'carcass'
    union all
    select
        item, site, 'order', document, unlogged, null,
        due_date < $as_of - $overdue_days::integer and not has_precedent as is_lost,
        if(is_lost, due_date, coalesce(expected_date, due_date)), 1, unlogged * unit_cost
    from orders_left
    left join late using (due_date)
    where unlogged > 0
)

select
    item,
    site,
    kind,
    document,
    quantity,
    start_date,
    if(is_lost, due_date, greatest(due_date, $as_of + 1)) as due_date,
    is_lost as is_overdue,
    good_share,
    committed_cost
from batches
order by all
