-- One row per finding about the item.
select kind, site, message from findings where item = $item order by all
