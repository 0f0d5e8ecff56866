-- One row per pair and level in the fit window, in order.
select pair, net, days
from availability
join pairs using (item, site)
order by pair, net
