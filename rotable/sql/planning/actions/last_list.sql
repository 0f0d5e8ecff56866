-- The lines of the last run that saw no later day than this one.
insert into last_list
select action_id
from store.history.actions
where run_id = (select arg_max(run_id, finished_at) from store.history.runs where as_of <= $as_of)
