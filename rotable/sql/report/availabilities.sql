-- One row per plan of the recommended stock model and fleet whose repair times are known.
select plan, site, end_item, inherent_availability, achieved_availability, operational_availability
from stock_availability
where model in (select model from stock_summary where recommended) and inherent_availability is not null
order by plan, site, end_item
