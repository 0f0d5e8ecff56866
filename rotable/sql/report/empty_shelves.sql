-- One row per shelf that has been empty where no backorders are recorded, the longest first.
select item, description, site, days_empty, empty_since
from empty_shelves
left join item_list using (item)
where days_empty > 0
order by days_empty desc, item, site
