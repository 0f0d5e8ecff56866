-- One row: the last day on which a record says that something happened. A promise is not that.
select greatest(
    (select max(date) from input_transactions),
    (select max(date) from input_snapshots),
    (select max(greatest(date, replaced_date)) from input_removals),
    (select max(greatest(sent_date, returned_date)) from input_repair_orders),
    (select max(greatest(order_date, received_date)) from input_purchase_orders),
    (select max(greatest(shipped_date, received_date)) from input_transfers),
    (select max(greatest(received_date, returned_date)) from input_loans)
) as last_date
