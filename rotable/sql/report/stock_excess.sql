-- One row per item and site with stock that the plan needs nowhere, most valuable first. An item that is short of
-- good units, and so is being repaired, has none to shed yet.
select item, description, from_site as site, quantity, value
from report_stock_changes
anti join (from repair_plan where recommended) using (item)
where to_site is null
order by value desc, item, site
