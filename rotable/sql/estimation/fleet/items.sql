-- One row per part, in order.
select
    item as name,
    family,
    depth > 0 as is_sru,
    false as is_bulk,
    items.per_unit,
    -- Of a fleet that moves nothing, the cannibalised figures say what moving would give.
    coalesce(given.cannibalize, $cannibalize or not exists (from input_items where cannibalize)) as is_movable,
    items.unit_cost,
    coalesce(given.mttr_hours, 0) / 24 as mttr_days
from items
left join input_items as given using (item)
order by item_index
