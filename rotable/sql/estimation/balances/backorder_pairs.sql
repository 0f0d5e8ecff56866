-- One row per stale pair whose records show backorders at all. Elsewhere a release is simply an issue.
select distinct ledger_key
from day_moves
where opens_backorder or counted_backorders > 0
