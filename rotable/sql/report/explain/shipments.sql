-- One row per shipment or lateral move of the item's good stock.
select from_site, to_site, quantity, ready_date, gain_days from shipments where item = $item
union all
select from_site, to_site, quantity, null, gain_days from lateral_moves where item = $item
order by gain_days desc, from_site, to_site
