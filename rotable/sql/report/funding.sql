-- One row per item and sentence on why it was or was not funded. Every item has at least one.
with plan as (
    select any_value(method) as method, count(*) as steps, arg_max(gain_per_cost, rank) as last_gain
    from repair_plan
    where recommended
),

funded as (
    select
        item,
        sum(quantity)::bigint as units,
        sum(cost order by rank) as cost,
        min(rank) as first_rank,
        string_agg(distinct site, ', ' order by site) as sites
    from repair_plan
    where recommended
    group by item
),

left_out as (
    select item, cause, sum(quantity)::bigint as units, sum(cost order by rank) as cost, max(gain_per_cost) as gain
    from unfunded
    group by item, cause
),

specific as (
    select
        item,
        1 as place,
        format(
            'Funded: the {} plan repairs {} for {:,.0f}, for {}. It first appears at step {} of {}.',
            method, units, cost, sites, first_rank, steps
        ) as message
    from funded, plan
    union all
    select
        item,
        2,
        format('Not funded: {} further {} would help, but ', units, if(units = 1, 'repair', 'repairs'))
        || case cause
            when 'budget' then format('the {:,.0f} for that does not fit in the budget', cost) || if(
                gain < last_gain,
                format('; the best gains {:.0f}% as much for its money as the plan''s last step.', 100 * gain / last_gain),
                '.'
            )
            when 'max_repairs' then 'other items took all the repairs that repair.max_repairs allows.'
            when 'pinned' then 'repair.pin fixes the item''s quantity.'
            when 'excluded' then 'the item is in repair.exclude.'
            else 'the item has no repair cost, and is never taken as free.'
        end
    from left_out, plan
    union all
    select
        item,
        3,
        format(
            'Short of carcasses, not of money: {} has {} to repair, and {} more would be worth their price. '
            || '{} are on their way there or wait at other sites.',
            site, carcasses, quantity, carcasses_elsewhere
        )
    from carcass_shortages
),

holdings as (
    select
        item,
        count(*) as sites,
        sum(carcasses) as carcasses,
        sum(position)::bigint as units,
        sum(demand_per_year * (1 - local_repair_share) order by site) as sent_up,
        sum(demand_per_year + induced_per_year order by site) * 30 / 365 as demand
    from positions
    join parameters using (item, site)
    group by item
),

outcomes as (
    select item, string_agg(replace(status, '_', ' ') || ' at ' || site, ', ' order by site) as states
    from network_outcomes
    where not exists (from repair_curve)
    group by item
),

general as (
    select
        item,
        4 as place,
        case
            when not exists (from repair_curve) and steps = 0
                then 'There is no repair plan. ' || coalesce(
                    (select min(message) from notes where topic in ('needs:repair_plan', 'needs:repair_curve')), ''
                )
            when not exists (from repair_curve) then 'Not funded by the network plan' || coalesce(
                ', where it is ' || states
                || ': other items gain more from the money, or it has no turn or no carcass in this period.',
                ', as it has no network.'
            )
            when sites is null then 'Not funded: no site stocks or uses this item.'
            when carcasses = 0 then 'Not funded: no failed unit waits for repair.'
            when demand = 0 then 'Not funded: no demand for it is expected.'
            when sent_up = 0 and sites > 1 then 'Not funded: the sites that use it repair all of it themselves.'
            when repair_cost is null then 'Not funded: the item has no repair cost, and is never taken as free.'
            else format(
                'Not funded, as a repair would gain too little: its sites have {} on hand or due in, net of backorders, '
                || 'against a demand of {:.1f} in 30 days.',
                units, demand
            )
        end as message
    from item_list
    cross join plan
    anti join specific using (item)
    left join holdings using (item)
    left join outcomes using (item)
)

from specific union all from general
