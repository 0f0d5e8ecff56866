-- One row per pair that has a law for $quantity.
select pair, family, cv, quantiles
from laws
join pairs using (item, site)
left join (
    select item, site, true as has_ratio from parameters where variance_source = 'item_sites' and $quantity = 'demand'
) using (item, site)
-- A ratio that the user gave is not overruled by a law that was only fitted.
where quantity = $quantity and (source = 'item_sites' or has_ratio is null)
order by pair
