-- One row per item, giving site and receiving site on the way from today's levels to the recommended ones.
-- No giving site means a purchase, and no receiving site an excess. The stock stage lists these itself
-- where it starts from what is owned; otherwise each item's falls are matched to its rises, largest first.
with differences as (
    select item, site, sum(if(plan = 'optimal', stock, -stock))::bigint as change
    from stock_plan
    where model = $stock_model and plan in ('current', 'optimal') and not $is_owned
    group by item, site
    having bool_or(plan = 'optimal') and change <> 0
),

laid_out as (
    select
        item,
        site,
        change,
        sum(abs(change)) over (partition by item, change > 0 order by abs(change) desc, site)::bigint as upto
    from differences
),

cuts as (
    select item, upto, max(site) filter (change < 0) as giver, max(site) filter (change > 0) as receiver
    from laid_out
    group by item, upto
),

matched as (
    select
        item,
        last_value(giver ignore nulls) over from_the_end as from_site,
        last_value(receiver ignore nulls) over from_the_end as to_site,
        upto - lead(upto, 1, 0) over from_the_end as quantity
    from cuts
    window from_the_end as (partition by item order by upto desc)
),

listed as (
    select null::bigint as rank, item, from_site, to_site, quantity from matched
    union all
    select rank, item, null, site, quantity from stock_purchases where model = $stock_model
    union all
    select null, item, from_site, to_site, quantity from stock_moves where model = $stock_model
    union all
    select null, item, site, null, quantity from stock_excess where model = $stock_model
)

select rank, item, description, from_site, to_site, quantity, quantity * unit_cost as value
from listed
left join item_list using (item)
