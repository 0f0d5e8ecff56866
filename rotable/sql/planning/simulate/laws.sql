-- One row per pair that has a law for $quantity. Pairs with the same empirical law share a `sample` number.
with numbered as (
    select *, dense_rank() over (order by quantiles nulls last) - 1 as sample from laws where quantity = $quantity
)

select
    pairs.pair,
    list_position($families, laws.family) - 1 as family,
    case laws.family when 'exponential' then 1 when 'constant' then 0 else laws.cv end::double as cv,
    sample
from numbered as laws
join pairs using (item, site)
join parameters using (item, site)
-- A ratio that the user gave is not overruled by a law that was only fitted.
where not (laws.quantity = 'demand' and laws.source <> 'item_sites' and variance_source = 'item_sites')
order by pairs.pair
