-- One row per item and site with a shortage in the fit window.
with short as (
    select item, site, sum(days) as days_short, sum(-net * days) as backorder_days
    from availability
    where net < 0
    group by all
),

grounded as (
    select item, site as home, sum(down * (to_date - greatest(from_date, $fit_start) + 1)) as days_lost
    from fleet_shortages
    where to_date >= $fit_start
    group by all
),

-- A fleet's site and its line stations share what the item cost it, by their days with a hole that grounds.
blamed as (
    select
        item,
        site,
        coalesce(home, site) as home,
        sum(holes * (to_date - greatest(from_date, $fit_start) + 1)) as hole_days
    from grounding_holes
    left join homes using (site)
    where to_date >= $fit_start
    group by all
),

lost as (
    select item, site, days_lost * hole_days / sum(hole_days) over (partition by item, home) as days_lost
    from blamed
    join grounded using (item, home)
)

select
    item,
    site,
    days_short,
    backorder_days,
    coalesce(days_lost, if(fleet is null and site not in (select site from homes), null, 0)) as end_item_days_lost
from short
join sites using (site)
left join lost using (item, site)
