-- One row per item and depot that lacks failed units to repair, largest gain first.
select item, description, site, quantity as repairs_wanted, carcasses, carcasses_elsewhere, gain_days
from carcass_shortages
left join item_list using (item)
order by gain_days desc, item, site
