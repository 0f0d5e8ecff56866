-- One row per part, parents first, with defaults applied.
select
    row_number() over (order by depth, name) - 1 as item_index,
    name::varchar as item,
    description,
    unit_cost,
    repair_cost,
    coalesce(per_unit, 1) as per_unit,
    coalesce(scrap_share, 0) as scrap_share,
    purchase_days,
    depth,
    family::bigint as family
from item_order
left join input_items on item = name::varchar
order by item_index
