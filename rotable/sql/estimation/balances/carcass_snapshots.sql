-- One row per item and site whose failed units were counted: the latest count.
-- A complete list that has failed units at all has none of what it leaves out.
with stated as (
    select item, site, date, unserviceable from input_snapshots where unserviceable is not null and date <= $as_of
),

implied as (
    select item, site, date, 0 as unserviceable
    from (select site, max(date) as date from stated where $complete group by site)
    join named_pairs using (site)
    anti join stated using (item, site, date)
)

select item, site, max(date) as date, arg_max(unserviceable, date) as unserviceable
from (from stated union all from implied)
group by item, site
