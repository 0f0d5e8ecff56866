-- One line per item and site to buy for. Each source of purchases adds its rows to `wanted`.
insert into lines by name
with wanted as (
    from replacements
    union all
    select item, site, quantity, cost, quantity * unit_gain_days, 'to reach the recommended stock level'
    from stock_purchases
    join level_gains using (item)
    where model = $model
)

select
    line_id('buy', item, site, null) as action_id,
    'buy' as action,
    item,
    site,
    sum(quantity) as quantity,
    sum(cost order by cost) as cost,
    sum(gain_days order by gain_days) as gain_days,
    0 as spare_days,
    format(
        'Buy {} for {}, {}.', counted(sum(wanted.quantity), 'unit'), site, string_agg(distinct why, ' and ' order by why)
    ) as words
from wanted
group by item, site
