-- One row per item and site whose optimal stock differs between the two recommended models, largest first.
with before as (
    select item, site, stock as published
    from published.main.stock_plan
    where model = $published_model and plan = 'optimal'
),

after as (
    select item, site, stock as scenario from stock_plan where model = $scenario_model and plan = 'optimal'
)

select item, description, site, published, scenario, scenario - published as change, change * unit_cost as cost_change
from before
full join after using (item, site)
left join items using (item)
where scenario is distinct from published
order by abs(cost_change) desc nulls last, item, site
