-- One row per vendor that the item's actions name, with its record over all items.
select vendor, repair_days, on_time_share, open_orders, late_orders
from vendors
where vendor in (select vendor from actions where item = $item)
order by vendor
