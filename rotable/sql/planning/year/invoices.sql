-- One row per pair with invoices.
select pair, units::double as units, repaired::double as repaired, cost, squares
from invoices
join pairs using (item, site)
order by pair
