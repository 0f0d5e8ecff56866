-- One row per movement of the ledger up to the as-of date, with what an order book adds to it.
select
    moves.* replace (
        coalesce(
            other_site,
            if(book = 'repair_orders' and code in ('shipment', 'receipt') and vendor <> site, vendor, null)
        ) as other_site
    ),
    jobs.* exclude (item, document, step)
from input_transactions as moves
left join shared_jobs as jobs
    on jobs.item = moves.item and jobs.document = moves.document and jobs.step = ledger_step(code, is_serviceable, quantity)
where date <= (select as_of from run_state)
