-- One row per batch of units that is expected and not overdue.
select
    pair,
    (due_date - $as_of)::double as days,
    quantity,
    good_share,
    kind in ('repair', 'vendor') as is_repair,
    kind = 'repair' as is_in_shop
from pairs
join due_in using (item, site)
anti join (select item, dropped_order as document from commitments) using (item, document)
where not is_overdue and kind <> 'carcass'
order by all
