-- One row per thing to do, best first.
with lines as (
    select
        'repair' as action, item, site, null as from_site, sum(quantity) as quantity, sum(cost) as cost,
        sum(cost * coalesce(gain_per_cost, 0)) as gain_days, arg_min(reason, rank) as reason
    from repair_plan
    where recommended
    group by item, site
    union all
    select
        'move', item, to_site, from_site, quantity, 0, gain_days,
        format('Send {} from {} to {}.', quantity, from_site, to_site)
    from (from shipments where ready_date <= $as_of union all by name from lateral_moves)
    qualify row_number() over (partition by item, to_site order by gain_days desc, from_site) = 1
)

select
    concat(action, '-', left(md5(to_json([item, site, from_site])), 12)) as action_id,
    row_number() over (order by gain_days desc, action_id) as rank,
    *,
    $as_of + 1 as by_date,
    true as is_new
from lines
order by rank
