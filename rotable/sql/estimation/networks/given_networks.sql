-- One row per network that the user gave, in pair order.
select pairs.pair, given.rho, given.base_level, given.top_level::double as top_level
from input_networks as given
join pairs using (item, site)
order by pairs.pair
