-- One row per name that the list `whatif.$key` may hold, and what the run calls it. Its own names come last.
select spelling, name
from (
    select 'items' as key, term as spelling, item as name from search_terms where kind = 'number'
    union all
    select 'items', item, item from items
    union all
    select 'sites', site, site from sites
    union all
    select distinct 'vendors', vendor, vendor from shops join parameters using (item, site) where local_repair_share > 0
    union all
    select 'vendors', site, site from sites where kind = 'vendor'
    union all
    select 'end_items', end_item, end_item from fleet_types where end_item is not null
)
where key = $key
order by spelling = name, spelling, name
