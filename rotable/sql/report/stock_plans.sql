-- One row per stock model and plan, the recommended model first.
select
    case plan
        when 'current' then $levels_name
        when 'optimal' then 'Recommended levels'
        when 'same_cost' then 'Best for today''s money'
        else 'Cheapest that surely serves as well as today'
    end as plan,
    if(count(distinct model) over () > 1, model, null) as model,
    if($is_owned, cost, null) as new_money,
    if($is_owned or max(cost) over () = 0, null, cost) as value,
    availability as expected,
    if(availability_low is null, null, [availability_low, availability_high]) as likely_range,
    backorders as expected_backorders,
    fill_rate
from stock_summary as summary
-- Where the goal is today's money, the best plan for it is the recommended one.
where plan in ('current', 'optimal') or $has_levels and (
    plan <> 'same_cost'
    or cost not in (select cost from stock_summary where model = summary.model and plan = 'optimal')
)
order by
    recommended desc,
    summary.model,
    list_position(['current', 'optimal', 'same_cost', 'same_service'], summary.plan)
