-- One row per stale pair and day: totals of the log so far, before any count corrects on hand.
with days as (
    select
        ledger_key,
        date,
        on_hand_change,
        counted_on_hand,
        receipts,
        backorder_drift,
        coalesce(backorder_days.backorder_change, 0) as backorder_change,
        demand + if(has_backorders, coalesce(uncovered, 0), -day_moves.backorder_change) as demand
    from day_moves
    left join backorder_days using (ledger_key, date)
    left join (select ledger_key, true as has_backorders from backorder_pairs) using (ledger_key)
)

select
    ledger_key,
    date,
    demand,
    receipts,
    counted_on_hand,
    backorder_drift,
    on_hand_change,
    backorder_change,
    (sum(on_hand_change) over so_far)::bigint as moved,
    (sum(backorder_change) over so_far)::bigint as backorders,
    (count(counted_on_hand) over so_far)::integer as counts_so_far
from days
window so_far as (partition by ledger_key order by date rows unbounded preceding)
