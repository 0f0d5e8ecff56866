-- One row per site with a programme and day of the coming year, in order.
select sites.site_index, planned_hours.hours
from planned_hours
join sites using (site)
order by sites.site_index, planned_hours.date
