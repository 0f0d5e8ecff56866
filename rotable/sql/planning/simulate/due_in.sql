-- One row per batch of units that is expected and not overdue. Day 0 is the day after the as-of date.
select
    pairs.pair,
    (due_in.due_date - $as_of)::double - 0.5 as "day",
    due_in.quantity,
    due_in.good_share,
    due_in.kind = 'repair' and sites.repair_servers is not null as needs_server
from due_in
join pairs using (item, site)
join sites using (site_index)
where not due_in.is_overdue and due_in.kind <> 'carcass'
order by all
