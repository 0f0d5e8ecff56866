-- One row for each of the latest stretches in which the item held an asset down.
select asset, site, from_date, to_date from asset_days where item = $item order by to_date desc, asset limit 10
