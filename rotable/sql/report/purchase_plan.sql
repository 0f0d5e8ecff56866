-- One row per order to place, the earliest first.
select order_date, item, description, site, quantity, cost, need_date, reason
from purchase_plan
left join item_list using (item)
order by order_date, gain_days desc, item, site, need_date, cause
