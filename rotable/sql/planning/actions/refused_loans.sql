-- One row per pair for which the planner will not borrow for now.
select pair::bigint as pair
from pairs
semi join (from decisions where is_in_force and action = 'borrow' and decision <> 'done') using (item, site)
