-- One row per pair with a job that ended in the fit window: how many were repaired and how many given up.
-- A vendor that is not the site's parent works for the site, so its repairs are the site's own.
with moves as (
    select
        item,
        events.site,
        code,
        is_serviceable,
        quantity,
        coalesce(others.is_vendor, false) as is_vendor
    from events
    left join site_logs as others on others.site = events.other_site
    where date >= $fit_start and code in ('turn_in', 'induct', 'shipment', 'receipt', 'scrap')
),

counted as (
    select
        item,
        site,
        sum(if(code = 'turn_in' and is_serviceable, quantity, 0)) as repaired,
        sum(if(code = 'turn_in' and not is_serviceable, quantity, 0)) as turned_in_failed,
        sum(if(code = 'induct', quantity, 0)) as inducted,
        sum(if(code = 'scrap' and not is_serviceable, quantity, 0)) as scrapped,
        sum(if(code = 'shipment' and not is_serviceable, quantity, 0)) as shipped,
        sum(if(code = 'shipment' and not is_serviceable and is_vendor, quantity, 0)) as shipped_to_vendor,
        sum(if(code = 'receipt' and is_serviceable, quantity, 0)) as received
    from moves
    group by all
),

split as (
    select
        pair,
        if(has_vendor_parent, 0, shipped_to_vendor) as contracted,
        repaired + contracted as kept,
        if(parent is null, scrapped, 0) as written_off,
        turned_in_failed - inducted - written_off as not_inducted,
        -- Where carcasses wait for their repair, one is given up only when it leaves or is replaced.
        has_inducts or sum(contracted) over (partition by site) > 0 as has_backlog,
        case
            when given_up_by = 'receipt' then received
            when not has_backlog then greatest(not_inducted, shipped)
            when has_failed_shipments then shipped - contracted + scrapped - written_off
            else least(not_inducted, received - written_off)
        end as given_up
    from counted
    join pairs using (item, site)
    join site_logs using (site)
)

select pair, greatest(kept, 0)::double as kept, greatest(given_up, 0)::double as given_up
from split
order by pair
