-- One row per day, item and site: a file's bins added up, and superseded numbers under the newest.
-- Where only some of an item's numbers were counted, the others' stock is carried on from their own
-- counts and log, unless it seems to have been relabelled. `carried` says how much that added.
with counts as (
    select counted_snapshots.*, coalesce(new_item, item) as newest
    from counted_snapshots
    left join newest_numbers on item = old_item
    where date between (select first_date from plausible_dates) and (select last_date from plausible_dates)
),

number_counts as (
    select newest, item, site, date, sum(on_hand + coalesce(kit_on_hand, 0)) as stock
    from counts
    -- A list of serials has no row for a number of which there are none.
    anti join (select newest, site, date from counts where serial is not null) using (newest, site, date)
    where $carries_on and newest in (select new_item from newest_numbers)
    group by all
),

number_logs as (
    select
        item,
        site,
        date,
        sum(sum(case
            when code in ('turn_in', 'receipt', 'adjust') then quantity
            when code in ('issue', 'release', 'shipment', 'scrap') then -quantity
            else 0
        end)) over (partition by item, site order by date) as moved
    from counted_transactions
    semi join number_counts using (item, site)
    where is_serviceable
    group by item, site, date
),

anchors as (
    select number_counts.*, coalesce(moved, 0) as moved, stock - coalesce(moved, 0) as opening
    from number_counts
    asof left join number_logs using (item, site, date)
),

numbers as (
    select
        newest, item, site, min(date) as first_count, max(date) as last_count, arg_min(opening, date) as opening
    from anchors
    group by all
),

count_days as (
    select newest, site, date, sum(anchors.opening) as opening, bool_and(date = first_count) as is_first_count
    from anchors
    join numbers using (newest, item, site)
    group by all
),

uncounted as (
    select
        newest, item, site, date, last_count, is_first_count,
        numbers.opening, count_days.opening as counted_opening
    from count_days
    join numbers using (newest, site)
    anti join number_counts using (item, site, date)
),

carried_numbers as (
    select
        uncounted.*,
        greatest(coalesce(anchors.opening, uncounted.opening) + coalesce(number_logs.moved, 0), 0) as stock
    from uncounted
    asof left join anchors using (item, site, date)
    asof left join number_logs using (item, site, date)
),

carried as (
    select newest, site, date, sum(stock) as stock
    from carried_numbers
    -- The newest number's first count may be nothing but the old stock under its new label.
    where
        (item = newest or last_count > date or is_first_count)
        and not (is_first_count and counted_opening = stock)
    group by all
),

summed as (
    select
        date,
        newest as item,
        site,
        (sum(on_hand) + coalesce(any_value(carried.stock), 0))::bigint as on_hand,
        sum(kit_on_hand)::bigint as kit_on_hand,
        sum(backorders)::bigint as backorders,
        sum(unserviceable)::bigint as unserviceable,
        sum(in_repair)::bigint as in_repair,
        max(file_id) as file_id,
        arg_max(line, (file_id::bigint << 32) - line) as line,
        coalesce(any_value(carried.stock), 0)::bigint as carried
    from counts
    left join carried using (newest, site, date)
    group by date, newest, site
)

select summed.* exclude (file_id), file
from summed
join listed_files using (file_id)
