-- One row per pair, in order.
select parameters.demand_per_hour
from pairs
left join parameters using (item, site)
order by pairs.pair
