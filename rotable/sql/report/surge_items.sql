-- One row per item and site that the surge leaves short or that its kit holds, highest peak first.
select item, description, site, stock, peak_date as worst_date, peak_backorders, kit, kit_cost as cost
from surge_items
left join item_list using (item)
where kit > 0 or peak_backorders >= 0.005
order by peak_backorders desc, item, site
