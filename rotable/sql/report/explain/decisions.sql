-- One row per mark that keeps a line about the item off the list.
select action, site, document, quantity, decision, date, until_date, unrecorded, note
from decisions
where item = $item and is_in_force
order by date desc, action_id
