-- One row per site below a sender whose shipments cannot be told apart: the sender's days in transit to all of
-- its sites together, by Little's law. An item counts only where its shipments and receipts nearly balance.
with moves as (
    select
        if(code = 'shipment', site, parent) as sender,
        item,
        date,
        sum(if(code = 'shipment', quantity, -quantity))::bigint as change,
        sum(if(code = 'receipt', quantity, 0))::bigint as received
    from events
    join site_logs using (site)
    where is_serviceable
        and (code = 'shipment' and has_sites_below or code = 'receipt' and coalesce(other_site = parent, is_shipped_to))
    group by all
),

running as (
    select *, sum(change) over (partition by sender, item order by date) as level from moves
),

by_item as (
    select
        sender,
        least(min(level), 0) as lowest,
        sum(change * ($as_of - greatest(date, $fit_start))) as unit_days,
        sum(if(date >= $fit_start, received, 0)) as arrived
    from running
    group by sender, item
    having sum(change) - 2 * lowest <= sum(received) / 4
),

by_sender as (
    select
        sender,
        sum(unit_days - lowest * ($as_of - greatest(first_date, $fit_start))) / sum(arrived) as days
    from by_item
    join site_logs on site = sender
    group by sender
    having sum(arrived) > 0
)

select site_index, days::double as days
from by_sender
join site_logs on parent = sender
