-- One row per pair at a site with records: the day from which silence is evidence of no demand.
-- That is the later of the site's first record and the part's. A part that first shows up in a demand, or in
-- a site's first count, was there before. Its silence counts too, unless its demands crowd too late to be
-- chance (below 1%).
with site_starts as (
    select site, min(first_date) as site_start from logged_pairs group by site
),

item_starts as (
    select item, min(first_date) as first_seen, min(site_start) as earliest_site_start
    from logged_pairs
    join site_starts using (site)
    group by item
),

first_counts as (
    select site, min(date) as date from input_snapshots where date <= $as_of group by site
),

found_by_count as (
    select item
    from item_starts
    semi join (from input_snapshots semi join first_counts using (site, date)) as counts
        on counts.item = item_starts.item and counts.date = first_seen
    where first_seen > earliest_site_start
),

late_items as (
    select
        item,
        any_value(first_seen) = min(date) as opens_with_demand,
        count(distinct date) as demand_days,
        any_value(($as_of - first_seen + 1) / ($as_of - earliest_site_start + 1)) as share_of_time
    from item_starts
    join daily_moves using (item)
    where first_seen > earliest_site_start and demand > 0
    group by item
),

always_in_use as (
    select item
    from (select item from late_items where opens_with_demand union from found_by_count)
    left join late_items using (item)
    where coalesce(demand_days < 3 or pow(share_of_time, demand_days) >= 0.01, true)
)

select item, site, greatest(site_start, first_seen) as first_date
from pairs
join site_starts using (site)
left join (from item_starts anti join always_in_use using (item)) using (item)
