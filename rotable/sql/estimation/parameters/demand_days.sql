-- One row per pair and day with demand, since $lookback_start.
-- A reversal is moved back to the latest day that it can undo, so that a mistyped quantity leaves no lump behind.
with days as materialized (
    select pair, date, demand
    from daily_moves
    semi join pairs using (pair)
    where demand != 0 and date >= $lookback_start
),

reversals as (
    select reversal.pair, coalesce(max(earlier.date), reversal.date) as date, reversal.demand
    from (from days where demand < 0) as reversal
    left join days as earlier
        on earlier.pair = reversal.pair and earlier.date < reversal.date and earlier.demand >= -reversal.demand
    group by reversal.pair, reversal.date, reversal.demand
),

undone as (
    select pair, date, sum(demand)::bigint as undone from reversals group by all
)

select pair, date, coalesce(demand, 0) + coalesce(undone, 0) as demand
from (from days where demand > 0)
full join undone using (pair, date)
