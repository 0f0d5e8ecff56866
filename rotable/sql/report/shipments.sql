-- One row per shipment of a depot's good stock, best first.
select rank, item, description, from_site, to_site, quantity, ready_date, gain_days
from shipments
left join item_list using (item)
order by rank
