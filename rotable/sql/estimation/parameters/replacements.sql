-- One row per item with scrap: the units scrapped, those bought, and the unit-days between, for Little's law.
-- A purchase is a receipt at a top site that ends no repair. Early in a log, a vendor also returns older repairs.
with scraps as materialized (
    select item_index, date, sum(quantity) as change
    from events
    join items using (item)
    where code = 'scrap' and not is_serviceable and purchase_days is null
    group by all
),

vendor_jobs as (
    select pair, max(end_date - start_date) filter (is_timed) as longest_days
    from jobs
    where leg = 'vendor' and opened > 0
    group by pair
),

purchases as (
    select item_index, end_date as date, -finished as change
    from jobs
    join pairs using (pair)
    join site_logs using (site)
    left join vendor_jobs using (pair)
    where item_index in (select item_index from scraps) and parent_pair < 0 and finished > 0 and (
        leg = 'resupply'
        or leg = 'vendor' and not is_paired and (vendor_jobs.pair is null or end_date > first_date + 2 * longest_days::integer)
    )
),

running as (
    select *, sum(change) over (partition by item_index order by date) as level
    from (from scraps union all from purchases)
),

totals as (
    select
        item_index,
        sum(greatest(change, 0)) as scrapped,
        sum(greatest(-change, 0)) as bought,
        greatest(-min(level), 0) as opening,
        sum(change * ($as_of - date)) as days
    from running
    group by item_index
)

select
    item_index,
    scrapped::double as scrapped,
    bought::double as bought,
    (days + opening * ($as_of - (select min(first_date) from site_logs)))::double as days
from totals
-- Purchases far beyond the scrap are not its replacements.
where opening <= 2 + scrapped / 2 and scrapped > 0
order by item_index
