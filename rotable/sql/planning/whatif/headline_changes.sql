-- One row per headline that the what-if worked out again, and per figure of today's stock levels that it
-- changes. Without prices there is no best plan, and these are all that there is to compare.
with figures as (
    select after.name, after.site, before.value as published, after.value as scenario, after.rowid as place
    from headlines as after
    left join published.main.headlines as before
        on before.name = after.name and before.site is not distinct from after.site
),

todays_levels as (
    select
        unnest(['todays_levels_availability', 'todays_levels_backorders']) as name,
        unnest([before.availability, before.backorders]) as published,
        unnest([after.availability, after.backorders]) as scenario
    from stock_summary as after
    join published.main.stock_summary as before using (recommended, plan)
    where recommended and plan = 'current'
)

select name, site, published, scenario, scenario - published as change
from (from figures union all by name from todays_levels where scenario <> published)
order by site nulls first, place nulls last, name
