-- One row per item, document and step that the ledger shares with an order book: what the job's row adds.
-- Where a document has several rows, only what they agree on is kept, and the money adds up.
with steps as (
    select * from book_steps semi join shared_documents using (item, document)
),

books as (
    select
        item,
        document,
        book,
        step,
        if(min(serial) = max(serial), min(serial), null) as serial,
        if(min(asset) = max(asset), min(asset), null) as asset,
        if(min(vendor) = max(vendor), min(vendor), null) as vendor,
        if(min(outcome) = max(outcome), min(outcome), null) as outcome,
        if(min(is_scheduled) = max(is_scheduled), min(is_scheduled), null) as is_scheduled,
        if(min(hours_since_install) = max(hours_since_install), min(hours_since_install), null) as hours_since_install,
        max(promised_date) as promised_date,
        sum(quote) / count(distinct code) as quote,
        sum(cost) / count(distinct code) as cost
    from steps
    group by item, document, book, step
)

-- A ledger may have a step that the book has yet to show. It then takes the facts of the job's other steps.
select
    item, document, logged.step, book, serial, asset, vendor, promised_date, outcome, quote, cost, is_scheduled,
    hours_since_install
from (select distinct item, document, step from shared_documents) as logged
join books using (item, document)
where (book = 'removals') = (logged.step in ('backorder', 'issue', 'cancel', 'turn_in'))
qualify row_number() over (
    partition by item, document, logged.step
    order by books.step = logged.step desc, book = 'repair_orders' desc, book, books.step
) = 1
