-- One row per move between sibling sites, best first.
select rank, item, description, from_site, to_site, quantity, gain_days
from lateral_moves
left join item_list using (item)
order by rank
