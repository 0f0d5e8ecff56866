-- One row per type of end item at a site and pair that grounds it.
select fleet_index as end_item, pair, per_unit::bigint as per_unit, least(needed, per_unit)::bigint as needed
from fleet_parts
join fleet_types using (fleet_index)
join pairs using (pair)
left join input_structure on parent = fleet_types.end_item and child = item
order by fleet_index, pair
