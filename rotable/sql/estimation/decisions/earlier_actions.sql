-- One row per line of an earlier run's list.
select actions.*, runs.as_of as listed_on, runs.finished_at
from store.history.actions as actions
join store.history.runs as runs using (run_id)
