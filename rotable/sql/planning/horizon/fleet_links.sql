-- One row per fleet and pair that can ground it.
select
    fleet_parts.fleet_index::bigint as link_fleet,
    fleet_parts.pair::bigint as link_pair,
    fleet_parts.per_unit::double as link_per_unit
from fleet_parts
join fleet_types using (fleet_index)
where fleet_types.count > 0 and fleet_parts.per_unit > 0
order by link_pair, link_fleet
