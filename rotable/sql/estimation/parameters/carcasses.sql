-- One row per pair whose failed units can be counted: those that wait at the end of the as-of day.
-- The count runs on from the latest snapshot, or from the smallest opening that keeps it from going negative.
with counts as (
    select pair, date as counted_on, unserviceable as counted from carcass_snapshots join pairs using (item, site)
),

moves as (
    select
        pair,
        date,
        case
            when code = 'induct' or (code in ('shipment', 'scrap') and not is_serviceable) then -quantity
            when code in ('turn_in', 'receipt', 'adjust') and not is_serviceable then quantity
            else 0
        end as change
    from events
    join pairs using (item, site)
    where code = 'induct' or not is_serviceable
    union all
    select pair, end_date, scrapped_in_repair from jobs where scrapped_in_repair > 0
    union all
    -- Without inductions, a repair that no removal here explains has used up a carcass.
    select pair, coalesce(end_date, start_date), opened - finished - diverted
    from jobs
    join pairs using (pair)
    join site_logs using (site)
    where leg = 'shop' and repairs_unannounced and (not has_document or (opened = 0 and diverted = 0))
),

running as (
    select pair, sum(change) as day_change, sum(day_change) over (partition by pair order by date) as level
    from moves
    left join counts using (pair)
    where counted_on is null or date > counted_on
    group by pair, date
),

totals as (
    select pair, sum(day_change) as change, least(min(level), 0) as lowest from running group by pair
)

select pair, (coalesce(change, 0) + greatest(counted, -lowest, 0))::bigint as carcasses
from pairs
join site_logs using (site)
left join counts using (pair)
left join totals using (pair)
-- A log without turn-ins may still show blocked stock.
where counted is not null or counts_carcasses or (change > 0 and not logs_turn_ins)
