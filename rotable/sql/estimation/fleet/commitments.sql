-- One row per change to a pair's position that the records do not show.
select pair, good_taken, failed_taken, due, due_by, days_ago, is_repair_barred
from pairs
join commitments using (item, site)
order by all
