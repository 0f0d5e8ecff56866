-- One row per stock model and site: today's level beside the optimal one.
select
    model,
    site,
    any_value(stock) filter (plan = 'current') as stock_today,
    any_value(backorders) filter (plan = 'current') as backorders_today,
    any_value(stock) filter (plan = 'optimal') as stock_optimal,
    any_value(backorders) filter (plan = 'optimal') as backorders_optimal
from stock_plan
where item = $item
group by all
order by model, site
