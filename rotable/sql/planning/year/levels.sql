-- One row per pair that the recommended stock plan has a level for.
select pair, stock
from stock_plan
join pairs using (item, site)
where model = $model and plan = 'optimal'
order by pair
