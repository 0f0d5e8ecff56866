-- One row: the item.
select item, description, unit_cost, repair_cost, per_unit from item_list where item = $item
