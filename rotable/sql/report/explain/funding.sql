-- One row per sentence on why the item was or was not funded.
with plan as (
    select
        any_value(method) as method,
        count(*) as steps,
        arg_max(gain_per_cost, rank) as last_gain,
        sum(quantity) filter (item = $item)::bigint as units,
        sum(cost) filter (item = $item) as cost,
        min(rank) filter (item = $item) as first_rank,
        string_agg(distinct site, ', ' order by site) filter (item = $item) as sites
    from repair_plan
    where recommended
),

left_out as (
    select cause, sum(quantity)::bigint as units, sum(cost) as cost, max(gain_per_cost) as gain
    from unfunded
    where item = $item
    group by cause
),

specific as (
    select
        1 as place,
        format(
            'Funded: the {} plan repairs {} for {:,.0f}, for {}. It first appears at step {} of {}.',
            method, units, cost, sites, first_rank, steps
        ) as message
    from plan
    where units > 0
    union all
    select
        2,
        format('Not funded: {} further {} would help, but ', left_out.units, if(left_out.units = 1, 'repair', 'repairs'))
        || case cause
            when 'budget' then format('the {:,.0f} for that does not fit in the budget', left_out.cost) || if(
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
        3,
        format(
            'Short of carcasses, not of money: {} has {} to repair, and {} more would be worth their price. '
            || '{} are on their way there or wait at other sites.',
            site, carcasses, quantity, carcasses_elsewhere
        )
    from carcass_shortages
    where item = $item
),

general as (
    select
        4 as place,
        case
            when not exists (from repair_curve) and (select steps from plan) = 0
                then 'There is no repair plan. ' || coalesce(
                    (select min(message) from notes where topic in ('needs:repair_plan', 'needs:repair_curve')), ''
                )
            when not exists (from repair_curve) then 'Not funded by the network plan' || coalesce(
                (
                    select ', where it is ' || string_agg(replace(status, '_', ' ') || ' at ' || site, ', ' order by site)
                    from network_outcomes
                    where item = $item
                ) || ': other items gain more from the money, or it has no turn or no carcass in this period.',
                ', as it has no network.'
            )
            when count(*) = 0 then 'Not funded: no site stocks or uses this item.'
            when sum(carcasses) = 0 then 'Not funded: no failed unit waits for repair.'
            when sum(demand_per_year * (1 - local_repair_share)) = 0 and count(*) > 1
                then 'Not funded: the sites that use it repair all of it themselves.'
            else format(
                'Not funded, as a repair would gain too little: its sites have {} on hand or due in, net of backorders, '
                || 'against a demand of {:.1f} in 30 days.',
                sum(position)::bigint, sum(demand_per_year + induced_per_year) * 30 / 365
            )
        end as message
    from positions
    join parameters using (item, site)
    where item = $item
)

select message
from (from specific union all from general where not exists (from specific))
order by place, message
