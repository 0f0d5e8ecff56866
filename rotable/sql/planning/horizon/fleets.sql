-- One row per type of end item at a site, in order.
select site_index, count::bigint as count, weight::double as weight
from fleet_types
order by fleet_index
