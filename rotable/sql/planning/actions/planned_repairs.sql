-- One row per item and site with repairs in the recommended plan.
select
    pair::bigint as pair,
    sum(quantity)::bigint as quantity,
    sum(cost order by rank) as cost,
    coalesce(any_value(repair_gain_days), 0) as gain_days,
    any_value(days_ahead) as days_ahead,
    arg_min(position, rank) as position,
    arg_min(expected_demand, rank) as expected_demand,
    line_id('scrap', any_value(item), any_value(site), null) not in (select action_id from marked where decision = 'rejected')
        as may_scrap
from repair_plan
join pairs using (item, site)
left join (select * exclude (cost) from backorder_costs) using (pair)
where recommended and line_id('repair', item, site, null) not in (select action_id from marked)
group by pair
order by pair
