-- One row per pair, in order: the level that the user gave it, and its price.
select given.stock_level::double as stock_level, items.unit_cost
from pairs
join items using (item)
left join input_item_sites as given using (item, site)
order by pairs.pair
