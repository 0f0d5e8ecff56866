-- One row per pair, in order.
select on_hand, backorders, net, position, carcasses::double as carcasses, carcasses_in_transit
from pairs
join positions using (item, site)
order by pair
