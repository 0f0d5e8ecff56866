-- One row per site, with the factor on its operating hours. More removals of some parts are not more hours.
with types as (
    select site, sum(if(list_contains($end_items::varchar[], end_item), "count", 0)) / sum("count") as share
    from fleet_types
    group by site
)

select
    site,
    case
        when len($items::varchar[]) + len($vendors::varchar[]) > 0 then 1
        when len($sites::varchar[]) > 0 and not list_contains($sites::varchar[], site) then 1
        when len($end_items::varchar[]) > 0 then 1 + coalesce(share, 0) * ($flying::double - 1)
        else $flying
    end as hours_factor
from sites
left join types using (site)
