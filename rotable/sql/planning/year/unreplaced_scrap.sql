-- One row per item whose recent scrap has not been bought again.
select item_index as item, quantity::bigint as quantity
from unreplaced_scrap
join items using (item)
order by item
