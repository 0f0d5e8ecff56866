-- One row per pair that has a law for $quantity. Pairs with the same empirical law share a `sample` number.
select
    pairs.pair,
    list_position($families, laws.family) - 1 as family,
    laws.cv,
    dense_rank() over (order by laws.quantiles nulls last) - 1 as sample
from laws
join pairs using (item, site)
where laws.quantity = $quantity
order by pairs.pair
