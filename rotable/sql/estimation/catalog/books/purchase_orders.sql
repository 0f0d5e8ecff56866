-- One row per purchase, as it stood on the as-of date. One that has arrived in part has a row for each part.
with orders as (
    select
        jobs.* replace (spelt.vendor as vendor),
        case
            when received_date <= as_of then coalesce(received_quantity, quantity)
            when received_date is null then coalesce(received_quantity, 0)
            else 0
        end as arrived,
        coalesce(document, concat_ws(' ', 'purchase', site, order_date)) as job
    from input_purchase_orders as jobs
    left join vendor_spellings as spelt on spelling = jobs.vendor
    cross join run_state
    where order_date <= as_of
)

select * exclude (arrived, received_quantity) replace (arrived as quantity)
from orders
where arrived > 0 and received_date is not null
union all
select * exclude (arrived, received_quantity) replace (quantity - arrived as quantity, null as received_date)
from orders
where quantity > arrived
