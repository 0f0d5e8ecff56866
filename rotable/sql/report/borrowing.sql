-- One row per part that the plans take to be borrowed.
select item, description, borrow_days, borrow_cost as fee, source
from borrowing
left join item_list using (item)
order by item
