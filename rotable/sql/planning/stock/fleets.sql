-- One row per type of end item at a site, in order.
select
    site,
    end_item,
    site_index,
    "count",
    fleet_types.weight::double as weight,
    coalesce(operating_share, 1) as operating_share,
    mtbf_hours,
    coalesce(mttr_hours, 0) as mttr_hours
from fleet_types
left join input_sites using (site)
left join input_items on input_items.item = end_item
order by fleet_index
