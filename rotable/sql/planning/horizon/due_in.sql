-- One row per pair and day on which good units are expected there.
select
    pairs.pair,
    (due_in.due_date - $as_of)::double as days,
    sum(due_in.quantity * due_in.good_share order by due_in.quantity, due_in.good_share) as quantity
from due_in
join pairs using (item, site)
where not due_in.is_overdue and due_in.kind <> 'carcass'
group by all
order by pairs.pair, days
