-- One row per count that begins after the as-of day.
select site_index as site, end_item as name, (from_date - $as_of - 1)::bigint as day, "count"::bigint as "count"
from input_fleets
join sites using (site)
where from_date > $as_of
order by day, site, name
