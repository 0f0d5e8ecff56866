-- One row per empirical law for $quantity, in the order of the `sample` numbers in laws.sql.
select distinct laws.quantiles
from laws
where laws.quantity = $quantity and laws.quantiles is not null
order by laws.quantiles
