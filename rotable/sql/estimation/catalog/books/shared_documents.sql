-- One row per item, document, kind of step and day of the ledger, where an order book has that document too.
with documents as (
    select item, document from book_removals
    union all
    select item, document from book_repair_orders
    union all
    select item, document from book_purchase_orders
    union all
    select item, document from book_transfers
    union all
    select item, document from book_loans
)

select
    item,
    document,
    ledger_step(code, is_serviceable, quantity) as step,
    date,
    sum(if(code = 'adjust', abs(quantity), quantity))::bigint as units,
    bool_or(code = 'induct') as is_inducted,
    bool_or(code = 'turn_in' and is_serviceable) as is_repaired
from input_transactions
semi join documents using (item, document)
where date <= $as_of
group by all
