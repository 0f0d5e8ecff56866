-- One row per order, by date. Day 0 is tomorrow.
with summed as (
    select
        item,
        site,
        $as_of + 1 + order_day::integer as order_date,
        $as_of + 1 + need_day::integer as need_date,
        ['shortfall', 'growth', 'scrap'][cause + 1] as cause,
        ceil(lead_days)::integer as lead_days,
        scrap,
        sum(quantity) as quantity,
        sum(gain_days order by gain_days) as gain_days
    from ordered
    join pairs using (pair)
    group by all
)

select
    item,
    site,
    quantity,
    quantity * unit_cost as cost,
    order_date,
    need_date,
    order_date + lead_days as due_date,
    if(lead_days is null, null, greatest(due_date - need_date, 0)) as late_days,
    cause,
    gain_days,
    concat(
        case cause
            when 'shortfall' then 'Today''s fleet needs more than is owned and on order.'
            when 'growth' then format('The fleet needs more from {}.', need_date)
            else format('In place of scrap, of which {:.1f} is expected in the plan: order as it happens.', scrap)
        end,
        case
            when lead_days is null then ' Its purchase_days are not known, so order earlier if it is slow to come.'
            when late_days > 0 then format(
                ' It can no longer arrive in time: ordered now, it is late by {} day{}.', late_days, if(late_days = 1, '', 's')
            )
        end
    ) as reason
from summed
join items using (item)
order by order_date, gain_days desc, item, site, need_date, cause
