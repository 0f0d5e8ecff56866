-- One row per day on which money went to repairs: those started at a depot or sent to a vendor or, where the
-- log shows none, the bases' serviceable receipts, dated $lead_days before they arrived.
with vendors as (
    select site from sites where kind = 'vendor'
),

starts as (
    select events.item, events.site, events.date, events.quantity
    from events
    join sites using (site)
    where (events.code = 'induct' and (sites.parent is null or sites.parent in (from vendors)))
        or (
            events.code = 'shipment'
            and not events.is_serviceable
            and coalesce(events.other_site, sites.parent) in (from vendors)
        )
    union all
    -- A depot that logs no inductions shows a repair only when it ends.
    select item, site, events.date - round(parameters.repair_days)::integer, events.quantity
    from events
    join sites using (site)
    join site_logs using (site)
    join parameters using (item, site)
    where events.code = 'turn_in'
        and events.is_serviceable
        and site_logs.has_sites_below
        and not site_logs.has_inducts
        and (sites.parent is null or site_logs.has_vendor_parent)
),

receipts as (
    select item, site, date - $lead_days::integer as date, quantity
    from events
    where code = 'receipt'
        and is_serviceable
        and (
            site in (select site from fleet_types where count > 0)
            or site not in (select parent from sites where parent is not null and kind <> 'vendor')
        )
),

counted as (
    select *, true as is_start from starts
    union all
    select *, false from receipts where not exists (from starts)
)

select
    counted.date,
    counted.is_start,
    sum(try_cast(counted.quantity * prices.price as decimal(38, 6)))::double as cost
from counted
join pairs using (item, site)
join prices using (pair)
where prices.price is not null
group by all
order by counted.date
