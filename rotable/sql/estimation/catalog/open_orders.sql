-- One row per order with a date: those listed as open, the open purchases, and the repairs with a promise.
-- A quantity is what was ordered, so that all that arrives on the order's document comes off it.
with purchase_days as (
    select item, avg(received_date - order_date) as usual_days from book_purchase_orders group by item
),

lines as (
    select
        item,
        site,
        quantity,
        coalesce(
            due_date,
            order_date + coalesce(items.purchase_days, usual_days, avg(received_date - order_date) over (), 0)::integer
        ) as due_date,
        job as document,
        orders.unit_cost,
        received_date is null as is_open
    from book_purchase_orders as orders
    left join items using (item)
    left join purchase_days using (item)
    union all
    select item, returned_site, quantity, promised_date, job, quote / quantity, returned_date is null
    from book_repair_orders
    where outcome is distinct from 'scrapped'
),

arrived as (
    select item, site, document, sum(quantity) as arrived
    from lines
    semi join (from lines where is_open) using (item, site, document)
    where not is_open
    group by all
),

ordered as (
    select
        lines.*,
        quantity + if(
            row_number() over (partition by item, site, document order by due_date, quantity, unit_cost) = 1,
            coalesce(arrived, 0),
            0
        ) as ordered
    from lines
    left join arrived using (item, site, document)
    anti join input_open_orders using (item, document)
    where is_open and due_date is not null
)

select item, site, quantity, due_date, document, committed_cost
from input_open_orders
anti join (
    select item, document from lines group by all having not bool_or(is_open)
) using (item, document)
union all
select item, site, ordered::bigint, due_date, document, ordered * unit_cost from ordered
