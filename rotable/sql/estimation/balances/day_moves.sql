-- One row per stale pair and day with a movement of good units or a count: what the day's codes add up to.
with moves as (
    select ledger_key, date, code, quantity::double as quantity  -- exact, and cheaper to sum than integers
    from events
    join stale_pairs using (item, site)
    where is_serviceable
),

effects as (
    select
        ledger_key,
        date,
        case
            when code in ('turn_in', 'receipt', 'adjust') then quantity
            when code in ('issue', 'release', 'shipment', 'scrap') then -quantity
            else 0
        end as on_hand_change,
        case when code = 'backorder' then quantity when code in ('release', 'cancel') then -quantity else 0 end
            as backorder_change,
        case when code in ('issue', 'backorder') then quantity when code = 'cancel' then -quantity else 0 end
            as demand,
        if(code = 'receipt', quantity, 0) as receipts,
        code = 'backorder' as opens_backorder
    from moves
    union all by name
    select
        ledger_key,
        date,
        returned as on_hand_change,
        returned - released as backorder_change,
        -released as demand
    from document_moves
    union all by name
    select ledger_key, date, on_hand as counted_on_hand, backorders as counted_backorders
    from stock_counts
    join stale_pairs using (item, site)
    union all by name
    select ledger_key, date '0001-01-01' as date from stale_pairs
)

select
    ledger_key,
    date,
    coalesce(sum(on_hand_change), 0)::bigint as on_hand_change,
    coalesce(sum(backorder_change), 0)::bigint as backorder_change,
    coalesce(sum(demand), 0)::bigint as demand,
    coalesce(sum(receipts), 0)::bigint as receipts,
    bool_or(opens_backorder) as opens_backorder,
    max(counted_on_hand) as counted_on_hand,
    max(counted_backorders) as counted_backorders
from effects
group by all
