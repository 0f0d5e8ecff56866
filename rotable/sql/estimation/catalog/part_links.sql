-- One row per part inside another part.
select
    link.parent,
    link.child,
    parents.item_index as parent_index,
    children.item_index as child_index,
    coalesce(link.quantity, 1) as quantity,
    link.failure_share
from input_structure as link
join items as parents on parents.item = link.parent
join items as children on children.item = link.child
order by parent_index, child_index
