-- One row per item and site with a shortage in the fit window.
with short as (
    select item, site, sum(days) as days_short, sum(-net * days) as backorder_days
    from availability
    where net < 0
    group by all
),

grounded as (
    select item, site, sum(down * (to_date - greatest(from_date, $fit_start) + 1)) as days_lost
    from fleet_shortages
    where to_date >= $fit_start
    group by all
)

select
    item,
    site,
    days_short,
    backorder_days,
    coalesce(days_lost, if(fleet is null, null, 0)) as end_item_days_lost
from short
join sites using (site)
left join grounded using (item, site)
