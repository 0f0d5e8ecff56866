-- One row per headline that the what-if worked out again, and per figure of today's stock levels that it
-- changes. Without prices there is no best plan, and these are all that there is to compare.
with figures as (
    select after.name, after.site, before.value as published, after.value as scenario, after.rowid as place
    from headlines as after
    left join published.main.headlines as before
        on before.name = after.name and before.site is not distinct from after.site
),

todays_levels as (
    select name, any_value(value) filter (run = 'published') as published, any_value(value) filter (run = 'scenario') as scenario
    from (unpivot service_and_money on columns(* exclude (run)))
    group by name
)

select name, site, published, scenario, scenario - published as change
from (from figures union all by name from todays_levels where scenario is distinct from published)
order by site nulls first, place nulls last, name
