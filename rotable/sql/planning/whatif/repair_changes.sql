-- One row per item and site whose repairs differ between the two recommended plans, largest change first.
with lines as (
    select item, site, quantity as before, 0 as after, -cost as cost from published.main.repair_plan where recommended
    union all
    select item, site, 0, quantity, cost from repair_plan where recommended
),

totals as (
    select item, site, sum(before) as published, sum(after) as scenario, round(sum(cost), 4) as cost_change
    from lines
    group by all
)

select item, description, site, published, scenario, scenario - published as change, cost_change
from totals
left join items using (item)
where scenario <> published
order by abs(cost_change) desc, item, site
