-- One row per pair and source of the good units that came in the fit window, from repair or from another site.
-- A depot is a site with none of its own above it, that supplies others or inducts repairs. Its turn-ins and
-- the receipts from vendors are what the repair budget pays for.
with tops as (
    select
        sites.site,
        sites.site in (select parent from sites where parent is not null and kind <> 'vendor') as supplies_others
    from sites
    left join sites as above on above.site = sites.parent
    where coalesce(above.kind, 'vendor') = 'vendor'
),

depots as (
    select site from tops where supplies_others
    union
    select site from events semi join (from tops where not supplies_others) using (site) where code = 'induct'
),

-- With no site above, a receipt that names no sender is from the vendor to which the site sends that item.
contracted as (
    select distinct events.item, events.site
    from events
    join sites using (site)
    join sites as vendor on vendor.site = events.other_site
    where events.code = 'shipment' and not events.is_serviceable and vendor.kind = 'vendor' and sites.parent is null
),

arrivals as (
    select
        events.item,
        events.site,
        events.quantity,
        events.code = 'turn_in' or coalesce(sender.kind = 'vendor', contracted.item is not null) as is_paid_repair
    from events
    join sites using (site)
    left join contracted using (item, site)
    left join sites as sender on sender.site = coalesce(events.other_site, sites.parent)
    where events.is_serviceable
        and events.date >= $fit_start
        and sites.kind <> 'vendor'
        and (events.code = 'receipt' or (events.code = 'turn_in' and events.site in (from depots)))
)

select pairs.pair, site, arrivals.is_paid_repair, sum(arrivals.quantity)::bigint as quantity
from arrivals
join pairs using (item, site)
group by all
