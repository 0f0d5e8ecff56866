-- One row per type of end item at a site and pair that grounds it.
select fleet_index as end_item, pair, per_unit::bigint as per_unit
from fleet_parts
order by fleet_index, pair
