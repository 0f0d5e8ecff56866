-- One row per plan, type of end item at a site (or site without a fleet) and day.
select
    found.plan,
    sites.site,
    fleet_types.end_item,
    $as_of::date + found.day::integer as date,
    found.backorders,
    found.availability,
    found.cannibalized_availability
from found
join sites using (site_index)
left join fleet_types using (fleet_index)
order by found.plan, found.site_index, found.fleet_index, found.day
