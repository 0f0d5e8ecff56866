-- One row per site, parents first, with defaults applied.
with numbered as (
    select row_number() over (order by depth, name) - 1 as site_index, name::varchar as site, depth
    from site_order
),

unopened as (
    select site from input_fleets where from_date > $as_of except select site from logged_pairs
),

fleets_today as (
    select site, sum("count")::bigint as fleet
    from fleet_epochs
    where to_date = $as_of
    group by site
)

select
    numbered.site_index,
    numbered.site,
    given.parent,
    coalesce(parents.site_index, -1) as parent_index,
    numbered.depth,
    coalesce(fleets_today.fleet, if(given.fleet is not null or numbered.site in (from unopened), 0, null)) as fleet,
    coalesce(given.weight, 1) as weight,
    given.ship_days,
    given.repair_servers,
    coalesce(given.kind, if(numbered.site in (from book_vendors), 'vendor', 'own')) as kind
from numbered
left join input_sites as given using (site)
left join fleets_today using (site)
left join numbered as parents on parents.site = given.parent
order by numbered.site_index
