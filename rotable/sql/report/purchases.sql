-- One row per line of the buy list: by the stock stage's rank, or else by the backorders that the item's new
-- levels save for the money.
with savings as (
    select item, round(sum(if(plan = 'optimal', -holes, holes)), 9) as saved
    from stock_plan
    where model = $stock_model and plan in ('current', 'optimal')
    group by item
)

select
    row_number() over (order by rank, saved_per_cost desc, item, quantity desc, to_site) as rank,
    item,
    description,
    to_site as for_site,
    quantity,
    value as cost
from (
    select *, saved / nullif(round(sum(value) over (partition by item), 6), 0) as saved_per_cost
    from report_stock_changes
    left join savings using (item)
    where from_site is null
)
order by 1
