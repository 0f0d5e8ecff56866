-- One row per type of end item at a site, in order.
select
    end_item as name,
    site_index as site,
    "count"::bigint as "count",
    fleet_types.weight::double as weight,
    "count" * coalesce(operating_share, 1) * 24 / mtbf_hours as failures_per_day,
    coalesce(mttr_hours, 0) / 24 as mttr_days,
    coalesce(operating_share, 1) * service_hours / service_every_hours as service_share
from fleet_types
left join input_sites using (site)
left join input_items on input_items.item = end_item
order by fleet_index
