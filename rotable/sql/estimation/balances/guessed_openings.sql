-- One row per item and site that no snapshot counts, with the opening balance that was guessed for it.
select item, site, on_hand
from ledger
join ledger_pairs using (pair)
where not is_counted and date = date '0001-01-01'
