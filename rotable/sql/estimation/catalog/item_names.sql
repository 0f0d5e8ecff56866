-- One row per part that any input names, other than as a parent.
with named as (
    select item from named_pairs
    union
    select item from input_items
    union
    select item from input_repair_costs
    union
    select child from input_structure
)

select item as name
from named
anti join end_items on end_item = item
order by name
