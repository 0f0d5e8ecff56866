-- One row per movement that a job has made by the as-of date, in a ledger's codes. `step` is the kind of
-- ledger row that would say the same.
with removals as not materialized (
    select
        *,
        replaced_date is distinct from date as waits,
        document as job,
        scheduled as is_scheduled
    from book_removals
),

-- A repair in a shop of ours is an induction and a turn-in there, and one at a vendor a shipment and a receipt.
-- Where the ledger has part of a job, the rest takes the same form.
repairs as not materialized (
    select
        *,
        case
            when job_in_shop then site
            when vendor not in (from book_vendors) then vendor
        end as shop,
        outcome = 'scrapped' as is_scrapped
    from book_repair_orders
    left join (
        select distinct item, document, true as job_in_shop from shared_documents where is_inducted or is_repaired
    ) using (item, document)
),

removal_steps as (
    select
        'removals' as book, item, site, quantity, job, asset, is_scheduled, hours_since_install,
        unnest([date, if(waits, date, null), replaced_date]) as date,
        unnest(['turn_in', 'backorder', 'issue']) as step,
        unnest(['turn_in', 'backorder', if(waits, 'release', 'issue')]) as code,
        step <> 'turn_in' as is_serviceable,
        unnest([serial, serial, installed_serial]) as serial
    from removals
),

repair_moves as (
    select *, sent_date as date, 'out' as step, 'shipment' as code, false as is_serviceable,
        site as place, vendor as other_site
    from repairs where shop is distinct from site
    union all
    select *, sent_date, 'out', 'receipt', false, shop, site from repairs where shop <> site
    union all
    select *, sent_date, 'out', 'induct', false, shop, null from repairs where shop is not null
    union all
    select *, returned_date, 'in', 'turn_in', true, shop, null from repairs where shop is not null and not is_scrapped
    union all
    select *, returned_date, 'in', 'shipment', true, shop, returned_site
    from repairs where shop <> returned_site and not is_scrapped
    union all
    select *, returned_date, 'in', 'receipt', true, returned_site, coalesce(shop, vendor)
    from repairs where shop is distinct from returned_site and not is_scrapped
    union all
    select *, returned_date, 'scrap', 'receipt', false, site, vendor from repairs where shop is null and is_scrapped
    union all
    select *, returned_date, 'scrap', 'scrap', false, coalesce(shop, site), null from repairs where is_scrapped
),

steps as (
    from removal_steps
    union all by name
    select
        'repair_orders' as book, item, place as site, quantity, job, date, step, code, is_serviceable, other_site,
        serial, vendor, promised_date, outcome, quote, cost
    from repair_moves
    union all by name
    select
        'purchase_orders' as book, item, site, quantity, job, received_date as date, 'in' as step,
        'receipt' as code, true as is_serviceable, vendor, due_date as promised_date, quantity * unit_cost as cost
    from book_purchase_orders
    union all by name
    select
        'transfers' as book, item, from_site as site, quantity, job, shipped_date as date, 'out' as step,
        'shipment' as code, condition = 'serviceable' as is_serviceable, to_site as other_site, serial
    from book_transfers
    union all by name
    select
        'transfers' as book, item, to_site as site, quantity, job, received_date as date, 'in' as step,
        'receipt' as code, condition = 'serviceable' as is_serviceable, from_site as other_site, serial
    from book_transfers
    -- A borrowed unit is no delivery and its return no shipment, so both only adjust the stock.
    union all by name
    select
        'loans' as book, item, site, quantity, job, received_date as date, 'in' as step,
        'adjust' as code, true as is_serviceable, serial, fee as cost
    from book_loans
    union all by name
    select
        'loans' as book, item, returned_site as site, -quantity as quantity, job, returned_date as date,
        'out' as step, 'adjust' as code, kind = 'loan' as is_serviceable, fee as cost
    from book_loans
)

select
    date, item, site, code, quantity, is_serviceable, job as document, other_site, book, serial, asset, vendor,
    promised_date, outcome, quote, cost, is_scheduled, hours_since_install, step
from steps
where date is not null
