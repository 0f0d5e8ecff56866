-- One row per site: the item's state at the end of the as-of day.
select site, on_hand, backorders, in_repair, in_transit, on_order, overdue, position, carcasses, end_item_days_lost
from positions
left join item_downtime using (item, site)
where item = $item
order by site
