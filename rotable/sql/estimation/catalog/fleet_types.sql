-- One row per type of end item at a site on the as-of date.
select
    row_number() over (order by site_index, end_item) - 1 as fleet_index,
    site,
    site_index,
    end_item,
    "count",
    weight
from fleet_epochs
join sites using (site)
where to_date = $as_of
order by fleet_index
