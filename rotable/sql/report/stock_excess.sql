-- One row per item and site with stock that the plan needs nowhere, most valuable first.
select item, description, from_site as site, quantity, value
from report_stock_changes
where to_site is null
order by value desc, item, site
