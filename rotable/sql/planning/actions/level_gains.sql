-- One row per item that the stock plan moves or buys: what a period gains in the long run, for each such unit.
with changed as (
    select item, sum(quantity) as units
    from (from stock_moves union all by name from stock_purchases)
    where model = $model
    group by item
)

select
    item,
    greatest(sum(holes * weight * if(plan = 'current', 1, -1) order by site, plan), 0) * $period_days / units
        as unit_gain_days
from stock_plan
join changed using (item)
join sites using (site)
where model = $model and plan in ('current', 'optimal')
group by item, units
