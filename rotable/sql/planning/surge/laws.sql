-- One row per pair that has a law for $quantity.
select pairs.pair, laws.family, laws.cv, laws.quantiles
from laws
join pairs using (item, site)
where laws.quantity = $quantity
order by pairs.pair
