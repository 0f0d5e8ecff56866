-- One row per mark that keeps a line off the list, newest first.
select decision as marked, action, item, description, site, document, quantity, date as marked_on, until_date, note
from decisions
left join item_list using (item)
where is_in_force
order by date desc, action_id
