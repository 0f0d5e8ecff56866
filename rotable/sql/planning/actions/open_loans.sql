-- One row per open loan, by pair, oldest first.
with loans as (
    select
        item, site, job, kind, min(document) as document, min(serial) as serial, min(received_date) as received_date,
        sum(quantity)::bigint as quantity
    from book_loans
    where returned_date is null
    group by item, site, job, kind
    qualify row_number() over (partition by item, site, job order by kind) = 1
),

failed as (
    select item, sum(carcasses) as carcasses from positions semi join loans using (item) group by item
)

select
    pair::bigint as pair,
    job,
    document,
    serial,
    kind,
    quantity,
    ($as_of - received_date)::bigint as days_open,
    kind = 'loan' as needs_good_unit,
    coalesce(
        sum(quantity) filter (kind <> 'loan') over (partition by item order by received_date, job, site) <= carcasses,
        true
    ) as has_carcass
from loans
join pairs using (item, site)
left join failed using (item)
where line_id('return', item, site, job) not in (select action_id from marked)
order by pair, received_date, job
