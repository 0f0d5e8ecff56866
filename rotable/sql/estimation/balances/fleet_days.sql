-- One row per site with records, type of end item and day. Shortages enter at their two ends only.
with calendar as (
    select site, end_item, "count" as fleet, unnest(generate_series(
        greatest(from_date, $first_date), to_date, interval 1 day
    ))::date as date
    from fleet_epochs
    where site in (select site from ledger_pairs union select home from homes semi join ledger_pairs using (site))
),

edges as (
    select site, end_item, fleet, down, is_fixed, date, sum(step) as step, sum(step * scaled_log_share_up) as log_step
    from (
        select *, from_date as date, 1 as step from fleet_shortages
        union all
        select *, to_date + 1, -1 from fleet_shortages
    )
    group by all
),

-- For each number down, the spans in which the set of parts that ground so many stays the same.
spans as (
    select
        site,
        end_item,
        fleet,
        down,
        is_fixed,
        date as from_date,
        lead(date) over so_far as until_date,
        sum(step) over so_far as parts,
        sum(log_step) over so_far as scaled_log_share_up
    from edges
    window so_far as (partition by site, end_item, fleet, down, is_fixed order by date rows unbounded preceding)
),

-- The holes that can be moved gather first on the end items that the others are expected to hold down.
short_days as (
    select
        site,
        end_item,
        date,
        greatest(max(down), round(fleet * (1 - exp(sum(scaled_log_share_up) filter (is_fixed) / 1e12)))) as down,
        exp(sum(scaled_log_share_up) / 1e12) as share_up
    from (select *, unnest(range(from_date, until_date, interval 1 day))::date as date from spans where parts > 0)
    group by site, end_item, date, fleet
),

counted as (
    select home as site, end_item, date, count(distinct asset) as assets_down from asset_holes group by all
)

-- Named assets are counted, and any other holes fall at random on the rest. In a fleet that cannibalises, the
-- count already holds all the moves that were made.
select
    calendar.site,
    calendar.end_item,
    calendar.date,
    fleet,
    least(
        round(greatest(fleet - coalesce(assets_down, 0), 0) * coalesce(share_up, 1), 9),
        if(share_up < 1, fleet - down, fleet)
    ) as available,
    if(
        $cannibalize and exists (from counted),
        fleet - least(greatest(assets_down, if(share_up < 1, down, 0)), fleet),
        greatest(fleet - coalesce(down, 0), ceil(available))
    )::bigint as available_cannibalized
from calendar
left join counted
    on counted.site = calendar.site
    and counted.date = calendar.date
    and counted.end_item is not distinct from calendar.end_item
left join short_days
    on short_days.site = calendar.site
    and short_days.date = calendar.date
    and short_days.end_item is not distinct from calendar.end_item
