-- One row per type of end item in service and pair whose lack grounds it.
select types.fleet_index, pairs.pair, needs.per_unit
from fleet_needs as needs
join pairs using (item, site)
join fleet_types as types on types.site = needs.site and types.end_item is not distinct from needs.end_item
order by types.fleet_index, pairs.pair
