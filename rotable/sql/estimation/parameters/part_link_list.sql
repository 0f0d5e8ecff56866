-- One row per part inside another, in the order of `link` in part_pairs.
select parent, child, parent_index, child_index, failure_share
from part_links
order by parent_index, child_index
