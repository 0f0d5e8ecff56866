-- One row per pair that has a law for $quantity.
select pair, family, cv, quantiles
from laws
join pairs using (item, site)
join parameters using (item, site)
where quantity = $quantity
    -- A ratio that the user gave is not overruled by a law that was only fitted.
    and not (quantity = 'demand' and source <> 'item_sites' and variance_source = 'item_sites')
order by pair
