-- One row per change to a pair's position that the records do not show: what was done, and carcasses that are
-- not free to repair.
with live as (
    select * from decisions where is_in_force
),

pending as (
    select * from live where unrecorded > 0
),

changes as (
    select item, from_site as site, unrecorded as good_taken from pending where action = 'move'
    union all by name
    select item, from_site as site, unrecorded as good_taken
    from pending
    semi join (from book_loans where kind = 'loan' and returned_date is null) using (item, document)
    where action = 'return'
    union all by name
    select item, site, 1 as good_taken
    from live
    semi join (select item, serial as serials from serial_places where state = 'good') using (item, serials)
    where action = 'quarantine' and decision = 'done'
    union all by name
    select item, if(action = 'repair', from_site, site) as site, action as due_by, unrecorded as due, date
    from pending
    where action in ('repair', 'move', 'borrow', 'buy')
    union all by name
    select item, coalesce(from_site, site) as site, unrecorded as failed_taken
    from pending
    where action in ('repair', 'scrap')
    union all by name
    select item, from_site as site, quantity as failed_taken
    from live
    where action = 'repair' and document is null and decision <> 'done'
    union all by name
    select item, site, true as is_repair_barred from live where action = 'repair' and document is null
    union all by name
    select due_in.item, due_in.site, document as dropped_order, -due_in.quantity as due
    from due_in
    semi join (from live where action = 'scrap' and decision = 'done') using (item, document)
    where not is_overdue and kind <> 'carcass'
    union all by name
    -- An exchange is settled with the failed unit.
    select item, site, quantity as failed_taken from book_loans where kind <> 'loan' and returned_date is null
    union all by name
    select item, site, 1 as failed_taken from rogue_places where state = 'failed'
)

select
    item,
    site,
    coalesce(good_taken, 0) as good_taken,
    coalesce(failed_taken, 0) as failed_taken,
    coalesce(due, 0) as due,
    due_by,
    greatest(coalesce($as_of - date, 0), 0) as days_ago,
    dropped_order,
    coalesce(is_repair_barred, false) as is_repair_barred
from changes
order by all
