-- One row per pair and span of days that began with an empty shelf, at a site that records no demand it cannot
-- meet. `served` is what arrived and went out at once. A guessed opening makes some shelves look empty.
with shelves as (
    select pair, item, site, not is_guessed as is_counted
    from empty_shelves
    join pairs using (item, site)
    semi join (from silent_sites where not lists_removals) using (site)
),

days as materialized (
    select
        pair,
        is_counted,
        date,
        demand,
        on_hand,
        lead(date, 1, $as_of) over in_order as next_date,
        lead(demand) over in_order as next_demand,
        -- What the first day leaves, with its demand put back, is more than its receipts only if it opened with stock.
        first(on_hand + demand - receipts) over in_order <= 0 as opens_empty
    from daily_moves
    join shelves using (pair)
    window in_order as (partition by pair order by date)
)

select
    pair,
    $as_of - greatest(date, $lookback_start - 1) as from_days_ago,
    $as_of - next_date as to_days_ago,
    greatest(coalesce(next_demand, 0), 0)::double as served,
    date >= max(if(demand > 0 or on_hand != 0, date, null)) over (partition by pair) as is_open
from days
qualify on_hand = 0 and next_date >= $lookback_start and next_date > date and (is_counted or opens_empty)
order by pair, date
