-- One row per type of end item at a site and pair that grounds it, there or at one of its line stations.
select fleet_index as end_item, holed.pair, per_unit::bigint as per_unit, least(needed, per_unit)::bigint as needed
from fleet_parts
join fleet_types using (fleet_index)
join pairs as carried using (pair)
join deferrals using (item)
join homes on homes.home = carried.site
join sites on sites.site = homes.site
join pairs as holed on holed.item_index = carried.item_index and holed.site_index = sites.site_index
left join input_structure on input_structure.parent = fleet_types.end_item and child = carried.item
where isfinite(defer_days)
order by fleet_index, holed.pair
