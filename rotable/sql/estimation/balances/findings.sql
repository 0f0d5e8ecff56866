-- One row per disagreement with a snapshot, and per pair whose stock is negative, guessed or left uncounted.
with drifts as (
    select item, site, date, 'on hand' as quantity, on_hand as counted, on_hand_drift as drift
    from ledger
    join ledger_pairs using (pair)
    where on_hand_drift <> 0
    union all
    select item, site, date, 'backorders', backorders, backorder_drift
    from ledger
    join ledger_pairs using (pair)
    where backorder_drift <> 0
),

negatives as (
    select item, site, min(from_date) as since, min(on_hand) as lowest, sum(to_date - from_date + 1) as days
    from balances
    where on_hand < 0
    group by all
),

uncounted as (
    select item, site, date, on_hand
    from (select site, max(date) as date from site_counts group by site)
    join ledger_pairs using (site)
    anti join stock_counts using (item, site, date)
    join balances using (item, site)
    where date between from_date and to_date and on_hand <> 0
)

select
    'drift' as kind,
    item,
    site,
    format(
        'The snapshot of {} has {} {}, where the log gives {}: a difference of {:+d}. The snapshot holds from that day.',
        date, counted, quantity, counted - drift, drift
    ) as message
from drifts
union all
select
    'negative_stock',
    item,
    site,
    format(
        'On hand is below zero on {} days, first on {} and at worst {}. A receipt may be missing or dated late.',
        days::bigint, since, lowest
    )
from negatives
union all
select
    'guessed_opening',
    item,
    site,
    format(
        'No snapshot counts this item here. Its opening balance is taken as {}, the least that the log allows.',
        on_hand
    )
from guessed_openings
union all
select
    'missing_from_snapshot',
    item,
    site,
    format(
        'The site''s snapshot of {} lacks this item, so the log''s {} on hand stand. '
        || 'If a missing item means none, set input.complete_snapshots = true.',
        date, on_hand
    )
from uncounted
