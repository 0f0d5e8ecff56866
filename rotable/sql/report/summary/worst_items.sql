-- One row per item among the five that cost the fleet most in the fit window.
with losses as (
    select
        item,
        count(*) as sites,
        sum(backorder_days) as backorder_days,
        round(sum(end_item_days_lost))::bigint as days_lost
    from item_downtime
    join site_list using (site)
    -- A depot's backorders are its bases' orders, which count at the bases.
    where fleet > 0 or site not in (select parent from site_list where parent is not null)
    group by item
)

select
    item,
    description,
    sites as "sites short",
    backorder_days as "backorder days",
    days_lost as "end-item days lost"
from losses
left join item_list using (item)
order by days_lost desc nulls last, backorder_days desc, item
limit 5
