-- One row per pair whose failed units can be counted: those that wait at the end of the as-of day.
-- The count runs on from the latest snapshot, or from the smallest opening that keeps it from going negative.
-- `unexplained` is what that adds to a snapshot, and `drift` what the latest snapshot has beyond the one before
-- and the log between them.
with counts as (
    select pair, date as counted_on, unserviceable as counted from carcass_snapshots join pairs using (item, site)
),

earlier_counts as (
    select pair, max(date) as earlier_on, arg_max(unserviceable, date) as earlier
    from input_snapshots
    join pairs using (item, site)
    join counts using (pair)
    where unserviceable is not null and date < counted_on
    group by pair
),

totals as (
    select
        pair,
        sum(change) as closing,
        sum(if(date <= counted_on, change, 0)) as at_count,
        sum(if(date <= counted_on and date > earlier_on, change, 0)) as between_counts,
        min(level) filter (counted_on is null or date > counted_on) as lowest
    from carcass_days
    left join counts using (pair)
    left join earlier_counts using (pair)
    group by pair
)

select
    pair,
    (coalesce(closing - at_count, 0) + greatest(counted, at_count - lowest, 0))::bigint as carcasses,
    if(counts_carcasses, greatest(at_count - lowest - counted, 0), 0)::bigint as unexplained,
    if(counts_carcasses, counted - earlier - coalesce(between_counts, 0), null)::bigint as drift,
    counted_on
from pairs
join site_logs using (site)
left join counts using (pair)
left join earlier_counts using (pair)
left join totals using (pair)
-- A log without turn-ins may still show blocked stock.
where counted is not null or counts_carcasses or (closing - at_count > 0 and not logs_turn_ins)
