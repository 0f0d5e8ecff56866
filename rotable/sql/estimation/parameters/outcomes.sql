-- One row per pair and era (the fit window, or the history before it): how the failed units ended.
-- A site keeps those that it repairs or scraps, and gives up the others.
-- A vendor that is not the site's parent works for the site, so its repairs are the site's own.
with moves as (
    select
        item_index,
        own.site_index,
        date >= $fit_start as is_recent,
        code,
        is_serviceable,
        quantity::double as quantity,  -- exact, and cheaper to sum than integers
        coalesce(others.is_vendor, false) as is_vendor
    from events
    join items using (item)
    join sites as own using (site)
    left join site_logs as others on others.site = events.other_site
    where date >= $lookback_start and code in ('turn_in', 'induct', 'shipment', 'receipt', 'scrap')
        and book is distinct from 'purchase_orders'
),

counted as (
    select
        item_index,
        site_index,
        is_recent,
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

-- A receipt from a vendor that no job explains is a purchase.
at_vendors as (
    select
        pair,
        coalesce(end_date, start_date) >= $fit_start as is_recent,
        sum(if(is_paired, finished, 0)) + least(
            sum(if(is_paired, 0, finished)), sum(if(is_paired or has_document and is_linked, 0, opened))
        ) as repaired,
        sum(diverted) as refused
    from (select *, bool_or(is_paired) over () as is_linked from jobs where leg = 'vendor')
    where coalesce(end_date, start_date) >= $lookback_start
    group by all
),

contracting as (
    select site_index, sum(shipped_to_vendor) > 0 as uses_vendors from counted group by site_index
),

split as (
    select
        pair,
        is_recent,
        counted.repaired,
        coalesce(at_vendors.repaired, 0) as repaired_by_vendor,
        if(has_vendor_parent, 0, shipped_to_vendor) as contracted,
        -- Where no repair could show, scrap is no share of anything.
        if(logs_turn_ins or has_failed_shipments, greatest(scrapped, 0), 0) as all_scrapped,
        least(all_scrapped, greatest(coalesce(refused, 0), 0)) as scrapped_by_vendor,
        all_scrapped - scrapped_by_vendor as written_off,
        counted.repaired + contracted + written_off as kept,
        turned_in_failed - inducted - written_off as not_inducted,
        -- Where carcasses wait for their repair, one is given up only when it leaves or is replaced.
        has_inducts or not has_vendor_parent and uses_vendors as has_backlog,
        case
            when given_up_by = 'receipt' then received - written_off
            when not has_backlog then greatest(not_inducted, shipped)
            when has_failed_shipments then shipped - contracted
            else least(not_inducted, received - written_off)
        end as given_up
    from counted
    join pairs using (item_index, site_index)
    join site_logs using (site_index)
    join contracting using (site_index)
    left join at_vendors using (pair, is_recent)
)

select
    pair,
    is_recent,
    greatest(columns(['kept', 'given_up', 'repaired', 'repaired_by_vendor', 'written_off', 'scrapped_by_vendor']), 0)::double
from split
order by pair, is_recent
