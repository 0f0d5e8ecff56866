-- One row per purchase, as it stood on the as-of date.
select
    jobs.* replace (if(received_date <= as_of, received_date, null) as received_date),
    coalesce(document, concat_ws(' ', 'purchase', site, order_date)) as job
from input_purchase_orders as jobs, run_state
where order_date <= as_of and quantity > 0
