-- One row per open order that could be chased: its next delivery. Jobs without a number count as one a site.
with books as (
    select item, job, document, serial, vendor, promised_date from book_repair_orders where returned_date is null
    union all
    select item, job, document, null, vendor, due_date from book_purchase_orders where received_date is null
    union all
    select item, document, document, null, null, due_date from input_open_orders
),

particulars as (
    select
        item,
        job,
        min(document) is null as is_unnumbered,
        if(count(distinct serial) = 1, min(serial), null) as serial,
        min(vendor) as vendor,
        min(promised_date) as promised_date
    from books
    group by item, job
),

deliveries as (
    select
        item,
        site,
        document as job,
        kind,
        due_date,
        is_overdue,
        sum(quantity)::bigint as quantity,
        sum(quantity * good_share order by quantity, good_share) / sum(quantity) as good_share,
        min(start_date) as start_date
    from due_in
    where (kind in ('repair', 'vendor', 'order') or (kind = 'shipment' and is_overdue)) and good_share > 0
    group by item, site, document, kind, due_date, is_overdue
    qualify row_number() over (partition by item, site, job order by is_overdue, due_date, kind) = 1
)

select
    pair::bigint as pair,
    job,
    if(is_unnumbered, null, job) as document,
    serial,
    vendor,
    kind,
    kind in ('repair', 'vendor') as is_repair,
    quantity,
    good_share,
    (due_date - $as_of)::double as days,
    is_overdue,
    is_overdue or coalesce(promised_date <= $as_of, false) as is_late,
    (promised_date - $as_of)::double as promised_days,
    ($as_of - start_date)::double as days_open
from deliveries
join pairs using (item, site)
left join particulars using (item, job)
anti join (select item, document as job from lines where action in ('hold', 'scrap')) using (item, job)
anti join (
    select item, document as job from decisions where is_in_force and action in ('hold', 'scrap') and decision = 'done'
) using (item, job)
anti join rogue_places using (item, serial)
where not exists (from marked) or line_id('expedite', item, site, job) not in (select action_id from marked)
order by pair, job
