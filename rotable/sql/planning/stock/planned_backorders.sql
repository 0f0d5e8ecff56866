-- One row per pair, in order: its backorders under the recommended levels, or else today's.
with planned as (
    select item, site, arg_max(backorders, plan = 'optimal') as backorders
    from stock_plan
    where model = $model and plan in ('optimal', 'current')
    group by all
)

select planned.backorders
from pairs
left join planned using (item, site)
order by pair
