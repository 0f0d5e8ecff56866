-- One line per item and site to buy for. Each source of purchases adds its rows to `wanted`.
insert into lines by name
with wanted as (
    select *, 0 as spare_days from replacements
    union all
    -- The orders of the coming week.
    select
        item, site, quantity, cost, gain_days,
        if(cause = 'growth', 'for the coming fleet', 'to reach the stock level that the fleet needs'),
        order_date - $as_of
    from purchase_plan
    where order_date <= $as_of + 7
    union all
    select item, site, quantity, cost, quantity * unit_gain_days, 'to reach the recommended stock level', 0
    from stock_purchases
    join level_gains using (item)
    where model = $model and not exists (from year_plan)
)

select
    line_id('buy', item, site, null) as action_id,
    'buy' as action,
    item,
    site,
    sum(quantity) as quantity,
    sum(cost order by cost) as cost,
    sum(gain_days order by gain_days) as gain_days,
    min(spare_days) as spare_days,
    format(
        'Buy {} for {}, {}.', counted(sum(wanted.quantity), 'unit'), site, string_agg(distinct why, ' and ' order by why)
    ) as words
from wanted
group by item, site
