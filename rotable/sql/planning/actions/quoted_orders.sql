-- One row per open repair order that has a quote, the dearest unit first.
-- One past its promise is taken to be in work, and so too late to hold.
with orders as (
    select
        item,
        returned_site as site,
        job,
        min(document) as document,
        if(count(distinct serial) = 1, min(serial), null) as serial,
        min(vendor) as vendor,
        sum(quantity)::bigint as quantity,
        sum(quote order by quote) as quote,
        coalesce(min(promised_date) > $as_of, true) as is_in_time
    from book_repair_orders
    where returned_date is null and quote is not null and cost is null
    group by item, returned_site, job
),

expected as (
    select item, document as job, sum(quantity) as units
    from due_in
    anti join (select item, dropped_order as document from commitments) using (item, document)
    where not is_overdue and kind <> 'carcass'
    group by all
)

select
    pair::bigint as pair,
    job,
    document,
    serial,
    vendor,
    quantity,
    quote,
    least(quantity, coalesce(units, 0))::bigint as counted,
    coalesce(holds.decision = 'done', false) as is_on_hold,
    (is_in_time or is_on_hold) and coalesce(holds.decision = 'done', true) as may_hold,
    coalesce(scraps.decision = 'done', true) as may_scrap
from orders
join pairs using (item, site)
left join expected using (item, job)
left join marked as holds on holds.action_id = line_id('hold', item, site, job)
left join marked as scraps on scraps.action_id = line_id('scrap', item, site, job)
anti join rogue_places using (item, serial)
order by quote / quantity desc, pair, job
