-- One row per type of end item at a site and pair that grounds it.
select fleet_index, pair, fleet_parts.per_unit, coalesce(structure.duty_share, 1) as duty_share
from fleet_parts
join fleet_types using (fleet_index)
join pairs using (pair)
left join input_structure as structure on structure.parent = end_item and structure.child = pairs.item
order by fleet_index, pair
