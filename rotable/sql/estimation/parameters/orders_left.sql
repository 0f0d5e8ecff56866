-- One row per open order, less what the log shows to have arrived on its document.
with orders as (
    select *, row_number() over (order by item, site, due_date, document, quantity, committed_cost) as order_number
    from open_orders
    where quantity > 0
),

arrived as (
    select item, site, document, sum(quantity) as arrived
    from events
    semi join orders using (item, site, document)
    where code in ('receipt', 'turn_in') and is_serviceable
    group by all
),

under_way as (
    select item, document, sum(quantity) as under_way
    from expected_jobs
    semi join orders using (item, document)
    where kind != 'carcass'
    group by all
),

-- The lines of one document are met in the order of their due dates.
queued as (
    select
        orders.*,
        sum(quantity) over (partition by item, site, document order by order_number) - coalesce(arrived, 0) as reach,
        greatest(least(quantity, reach), 0) as outstanding,
        coalesce(under_way, 0) as under_way
    from orders
    left join arrived using (item, site, document)
    left join under_way using (item, document)
),

shown as (
    select
        *,
        greatest(
            least(outstanding, sum(outstanding) over (partition by item, document order by order_number) - under_way),
            0
        )::bigint as unlogged
    from queued
)

select item, site, document, due_date, unlogged, under_way, outstanding, committed_cost / quantity as unit_cost
from shown
where outstanding > 0 or under_way > 0
