-- One row per run, the published and the scenario: what today's stock levels give, and what that service costs.
-- Both runs are priced at the same service, that of today's levels in the published run, along their best plans.
with summaries as (
    select 'published' as run, model, availability, backorders from published.main.stock_summary
    where recommended and plan = 'current'
    union all
    select 'scenario', model, availability, backorders from stock_summary where recommended and plan = 'current'
),

curves as (
    select 'published' as run, model, cost, availability, backorders from published.main.stock_curve
    union all
    select 'scenario', model, cost, availability, backorders from stock_curve
),

leads as (
    select
        curves.run,
        cost,
        -- Near either end, availability is too flat to price.
        if(
            goal.availability between 0.01 and 0.999,
            curves.availability - goal.availability,
            goal.backorders - curves.backorders
        ) as lead
    from curves
    semi join summaries using (run, model)
    join summaries as goal on goal.run = 'published'
),

around as (
    select
        run,
        min(cost) filter (lead >= 0) as cost_above,
        arg_min(lead, cost) filter (lead >= 0) as above,
        max(cost) filter (lead < 0) as cost_below,
        arg_max(lead, cost) filter (lead < 0) as below
    from leads
    group by run
)

select
    run,
    availability as todays_levels_availability,
    backorders as todays_levels_backorders,
    round(coalesce(cost_below + (cost_above - cost_below) * below / (below - above), cost_above)) as todays_service_cost
from summaries
left join around using (run)
