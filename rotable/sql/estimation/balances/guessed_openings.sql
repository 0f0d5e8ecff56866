-- One row per item and site that no snapshot counts, with the opening balance that was guessed for it.
select item, site, on_hand
from ledger
join ledger_pairs using (ledger_key)
anti join stock_counts using (item, site)
where date = date '0001-01-01'
