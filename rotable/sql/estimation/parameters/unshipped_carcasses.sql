-- One row per receipt of failed units from a site that logs no such shipments, and so never says that they left.
with silent as (
    select pair, parent_pair, item, site, count(*) over (partition by parent_pair) = 1 as is_alone
    from pairs
    join site_logs using (site)
    where parent_pair >= 0 and first_date is not null and not has_failed_shipments
),

arrivals as materialized (
    select pair as parent_pair, item, document, other_site, date, quantity
    from events
    join pairs using (item, site)
    where code = 'receipt' and not is_serviceable and pair in (select parent_pair from silent)
),

removals as (
    select parent_pair, document, min(pair) as pair, min(date) as removed_on
    from events
    semi join arrivals using (item, document)
    join silent using (item, site)
    where code in ('issue', 'backorder') or code = 'turn_in' and not is_serviceable
    group by all
    having min(pair) = max(pair)
)

select
    coalesce(named.pair, if(other_site is null, coalesce(removals.pair, alone.pair), null)) as sender,
    date,
    quantity,
    if(removed_on <= date, date - removed_on, null) as days
from arrivals
left join removals using (parent_pair, document)
left join silent as named on named.parent_pair = arrivals.parent_pair and named.site = other_site
left join silent as alone on alone.parent_pair = arrivals.parent_pair and alone.is_alone
where sender is not null
