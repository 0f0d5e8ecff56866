-- One row per site: the item's state at the end of the as-of day. None if nothing tells of its stock.
select site, on_hand, backorders, in_repair, in_transit, on_order, overdue, position, carcasses, owned,
    end_item_days_lost, if(is_guessed, 'guessed', null) as opening
from positions
left join item_downtime using (item, site)
where item = $item and (position <> 0 or overdue > 0 or exists (from balances where item = $item))
order by site
