-- One row per site with records, type of end item and day. Shortages enter at their two ends only.
with calendar as (
    select site, end_item, "count" as fleet, unnest(generate_series(
        greatest(from_date, $first_date), to_date, interval 1 day
    ))::date as date
    from fleet_epochs
    semi join ledger_pairs using (site)
),

edges as (
    select site, end_item, down, date, sum(step) as step, sum(step * scaled_log_share_up) as log_step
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
        down,
        date as from_date,
        lead(date) over so_far as until_date,
        sum(step) over so_far as parts,
        sum(log_step) over so_far as scaled_log_share_up
    from edges
    window so_far as (partition by site, end_item, down order by date rows unbounded preceding)
),

short_days as (
    select site, end_item, date, max(down) as down, exp(sum(scaled_log_share_up) / 1e12) as share_up
    from (select *, unnest(range(from_date, until_date, interval 1 day))::date as date from spans where parts > 0)
    group by all
)

select
    calendar.site,
    calendar.end_item,
    calendar.date,
    fleet,
    fleet - coalesce(down, 0) as available_cannibalized,
    least(round(fleet * coalesce(share_up, 1), 9), available_cannibalized) as available
from calendar
left join short_days
    on short_days.site = calendar.site
    and short_days.date = calendar.date
    and short_days.end_item is not distinct from calendar.end_item
