-- One row per item with units scrapped in the last 90 days that no later purchase order replaces.
with moves as (
    select item, returned_date as date, quantity from book_repair_orders where outcome = 'scrapped'
    union all
    select item, order_date, -quantity from book_purchase_orders
),

since as (
    select item, sum(quantity) over (partition by item order by date desc) as quantity
    from moves
    where date > $as_of - 90 and exists (from book_purchase_orders)
)

select item, max(quantity) as quantity
from since
group by item
having max(quantity) > 0
order by item
