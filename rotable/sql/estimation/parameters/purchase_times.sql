-- One row per item and length of its purchase orders, received or still open.
select
    item_index,
    coalesce(received_date, $as_of) - order_date as days,
    count(received_date)::double as finished,
    count(*) filter (received_date is null)::double as still_open
from book_purchase_orders
join items using (item)
where days >= 0 and order_date >= $first_date
group by all
order by all
