-- One row per other name by which an item may be looked for: those in use today first, then the newest.
with terms as (
    select new_item as item, 'number' as kind, old_item as term, date '9999-12-31' as date from newest_numbers
    union all
    select item, 'order', document, date '9999-12-30' from due_in
    union all
    select item, 'serial', serial, date from input_serials
    union all
    select item, unnest(['order', 'serial', 'serial']), unnest([document, serial, installed_serial]), date
    from book_removals
    union all
    select item, unnest(['order', 'serial']), unnest([document, serial]), date
    from (
        select item, document, serial, coalesce(returned_date, $as_of) as date from book_repair_orders
        union all
        select item, document, null, coalesce(received_date, $as_of) from book_purchase_orders
        union all
        select item, document, serial, coalesce(received_date, $as_of) from book_transfers
        union all
        select item, document, serial, coalesce(returned_date, $as_of) from book_loans
    )
)

select item, kind, term, max(date) as date
from terms
where term is not null
group by item, kind, term
order by date desc, item, kind, term
limit 200000
