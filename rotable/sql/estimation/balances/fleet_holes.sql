-- One row per item, site with a fleet and stretch of days: its grounding holes and its line stations' together.
-- A site that once had a fleet keeps its own holes until that left.
with stations as (
    select site, home, coalesce(max(to_date) + 1, date '0001-01-01') as since
    from homes
    left join fleet_epochs using (site)
    where site <> home
    group by all
),

placed as (
    select item, site as home, from_date, to_date, holes, unnamed
    from grounding_holes
    where site in (select home from stations)
    union all
    select item, home, greatest(from_date, since), to_date, holes, unnamed
    from grounding_holes
    join stations using (site)
    where to_date >= since
),

stretches as (
    select
        item,
        home as site,
        date as from_date,
        lead(date) over so_far - 1 as to_date,
        (sum(sum(sign * holes)) over so_far)::bigint as holes,
        (sum(sum(sign * unnamed)) over so_far)::bigint as unnamed
    from (select *, unnest([from_date, to_date + 1]) as date, unnest([1, -1]) as sign from placed)
    group by item, home, date
    window so_far as (partition by item, home order by date rows unbounded preceding)
)

from stretches where holes > 0
union all by name
from grounding_holes where site not in (select home from stations)
