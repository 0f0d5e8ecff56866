-- One row per part inside another, in the order of `link` in part_pairs.
select
    parent,
    child,
    parent_index,
    child_index,
    links.failure_share,
    links.quantity * coalesce(duty_share, 1) * parents.mtbf_hours / children.mtbf_hours as share_by_mtbf
from part_links as links
join input_structure using (parent, child)
left join input_items as parents on parents.item = parent
left join input_items as children on children.item = child
order by parent_index, child_index
