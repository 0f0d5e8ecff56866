-- Adds the stale pairs' rows to the ledger. On hand is the log's total plus a shift, which each count sets.
-- The first count's shift also holds before it; with no count, the shift is the least that avoids a negative.
insert into ledger by name
with counted as (
    select ledger_key, counts_so_far, counted_on_hand - moved as shift
    from running_days
    where counted_on_hand is not null
),

shifts as (
    select
        ledger_key,
        counts_so_far,
        shift,
        shift - lag(shift) over (partition by ledger_key order by counts_so_far) as drift
    from counted
    union all
    select ledger_key, 0, shift, null from counted where counts_so_far = 1
    union all
    select ledger_key, 0, -min(moved), null from running_days group by ledger_key having max(counts_so_far) = 0
),

days as (
    select
        ledger_key,
        date,
        moved + shift as on_hand,
        backorders,
        demand,
        receipts,
        if(counted_on_hand is null, null, nullif(drift, 0)) as on_hand_drift,
        nullif(backorder_drift, 0) as backorder_drift,
        date = date '0001-01-01' or backorder_change <> 0 or on_hand_change + coalesce(on_hand_drift, 0) <> 0
            as starts_stretch
    from running_days
    join shifts using (ledger_key, counts_so_far)
)

select
    * exclude (starts_stretch),
    lead(date - 1, 1, date '9999-12-31') over (partition by ledger_key order by date) as to_date
from days
where starts_stretch
union all
select * exclude (starts_stretch), null from days where not starts_stretch
