-- One row per stale pair and day on which backorders move or are counted.
-- Backorders cannot fall below zero: what would take them there is `uncovered`, and is a demand.
with days as (
    select
        ledger_key,
        date,
        backorder_change,
        counted_backorders,
        count(counted_backorders) over earlier_days as segment,
        last_value(counted_backorders ignore nulls) over earlier_days as last_count,
        sum(backorder_change) over (partition by ledger_key order by date rows unbounded preceding) as total
    from day_moves
    semi join backorder_pairs using (ledger_key)
    where backorder_change <> 0 or counted_backorders is not null or date = date '0001-01-01'
    window earlier_days as (partition by ledger_key order by date rows between unbounded preceding and 1 preceding)
),

-- The log opens with backorders only where the first count has more than the log explains.
openings as (
    select
        ledger_key,
        max(counted_backorders) - arg_max(total, date) as needed,
        if(needed > -min(total), needed, 0) as opening
    from days
    where segment = 0
    group by ledger_key
),

unfloored as (
    select
        ledger_key,
        date,
        segment,
        counted_backorders,
        backorder_change,
        coalesce(last_count, opening) + sum(backorder_change) over (
            partition by ledger_key, segment order by date rows unbounded preceding
        ) as level
    from days
    join openings using (ledger_key)
),

floored as (
    select
        ledger_key,
        date,
        counted_backorders,
        backorder_change,
        level,
        least(0, min(level) over (
            partition by ledger_key, segment order by date rows between unbounded preceding and 1 preceding
        )) as lowest_before,
        greatest(0, lowest_before - level) as uncovered,
        level - least(lowest_before, level) as logged
    from unfloored
)

select
    ledger_key,
    date,
    uncovered::bigint as uncovered,
    (counted_backorders - logged)::bigint as backorder_drift,
    if(date = date '0001-01-01', logged, backorder_change + uncovered + coalesce(counted_backorders - logged, 0))::bigint
        as backorder_change
from floored
