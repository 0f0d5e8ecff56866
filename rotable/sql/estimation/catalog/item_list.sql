-- One row per part.
select item, description, unit_cost, repair_cost, per_unit, scrap_share, purchase_days, cannibalize
from items
left join (select item, cannibalize from input_items) using (item)
order by item_index
