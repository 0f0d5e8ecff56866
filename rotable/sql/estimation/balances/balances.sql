-- One row per item, site and stretch of equal end-of-day balances, from the earliest date in the data.
select
    item,
    site,
    greatest(date, $first_date) as from_date,
    least(to_date, $as_of) as to_date,
    on_hand,
    backorders,
    on_hand - backorders as net
from ledger
join ledger_pairs using (pair)
where ledger.to_date >= $first_date
