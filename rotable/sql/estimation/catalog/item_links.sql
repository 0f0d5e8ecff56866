-- One row per part inside another part.
select parent, child, file, line
from input_structure
anti join end_items on end_item = parent
order by parent, child
