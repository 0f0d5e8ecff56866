-- One row per type of end item at a site and part whose lack grounds it.
-- A type without a parts list needs every top-level part known at its site.
with types as (
    select distinct site, end_item from fleet_epochs
),

listed as (
    select site, end_item, child as item, if(items.per_unit = 0, 0, coalesce(quantity, items.per_unit)) as per_unit
    from types
    join input_structure on parent = end_item
    join items on item = child
),

unlisted as (
    select site, end_item, item, per_unit
    from types
    anti join input_structure on parent = end_item
    join placed_pairs using (site)
    join items using (item)
    where depth = 0
)

select site, end_item, item, per_unit
from (from listed union all from unlisted)
where per_unit > 0
