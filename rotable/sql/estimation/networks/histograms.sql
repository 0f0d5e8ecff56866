-- One row per pair and level, in order.
select pair, net, days, earlier_days
from window_levels
order by pair, net
