-- One row per asset and stretch of days down, the latest first.
select asset, from_date, to_date, item, description, site
from asset_days
left join item_list using (item)
order by to_date desc, asset
