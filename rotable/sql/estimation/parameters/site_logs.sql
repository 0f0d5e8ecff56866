-- One row per site: which kinds of record its log keeps, which decides how its silences are read.
with kinds as materialized (
    select
        site, code, is_serviceable, other_site, count(*) as records, sum(quantity) as units,
        min(if(book is null, date, greatest(date, (select first_date from book_history)))) as first_date
    from events
    group by all
),

kept as (
    select
        site,
        min(first_date) as first_date,
        coalesce(sum(records) filter (code in ('issue', 'backorder', 'release')), 0) as demands,
        sum(units * case code when 'issue' then 1 when 'backorder' then 1 when 'cancel' then -1 when 'turn_in' then -1 end)
            filter (is_serviceable) as unreturned,
        sum(units) filter (code = 'receipt' and is_serviceable) as received,
        bool_or(code = 'backorder') as has_backorders,
        bool_or(code in ('receipt', 'turn_in', 'adjust') and is_serviceable) as has_inflow,
        bool_or(code = 'induct') as has_inducts,
        bool_or(code = 'turn_in' and is_serviceable) as has_repairs,
        bool_or(code = 'turn_in' and not is_serviceable) as has_failed_turn_ins,
        bool_or(code = 'receipt' and not is_serviceable) as has_failed_receipts,
        bool_or(code = 'shipment' and not is_serviceable) as has_failed_shipments
    from kinds
    group by site
),

shipped_to as (
    select other_site as site from kinds where code = 'shipment' and is_serviceable
    union
    select sites.site
    from sites
    join kinds on kinds.site = sites.parent
    where code = 'shipment' and is_serviceable and other_site is null
),

only_children as (
    select parent as site, min(site) as only_child from sites group by parent having count(*) = 1
),

flagged as (
    select
        sites.site,
        sites.site_index,
        sites.parent,
        sites.kind = 'vendor' as is_vendor,
        coalesce(parents.kind = 'vendor', false) as has_vendor_parent,
        sites.site in (select parent from sites where parent is not null) as has_sites_below,
        coalesce(sites.site in (from shipped_to), false) as is_shipped_to,
        only_children.only_child,
        coalesce(kept.received > 0 and 2 * kept.unreturned >= kept.received, false) as replaces_removals,
        kept.first_date,
        coalesce(kept.demands, 0) as demands,
        coalesce(columns('^has_'), false)
    from sites
    left join sites as parents on parents.site = sites.parent
    left join kept on kept.site = sites.site
    left join only_children on only_children.site = sites.site
)

select
    site,
    site_index,
    parent,
    is_vendor,
    has_vendor_parent,
    has_sites_below,
    is_shipped_to,
    only_child,
    first_date,
    has_backorders,
    has_inflow,
    has_inducts,
    has_failed_shipments,
    has_inducts or has_failed_receipts as takes_in_repairs,
    has_failed_turn_ins or has_failed_receipts as counts_carcasses,
    -- Carcasses arrive and good units leave, and nothing says when the work began.
    has_failed_receipts and has_repairs and not has_inducts as repairs_unannounced,
    -- A few removals without a turn-in are jobs still open; many are a log that omits turn-ins.
    has_repairs or has_failed_turn_ins or has_inducts
        or (demands < 20 and bool_or(has_repairs or has_failed_turn_ins) over ()) as logs_turn_ins,
    -- The record which shows that a removed unit was not repaired here.
    case
        when has_failed_turn_ins or has_failed_receipts then 'turn_in'
        when has_failed_shipments then 'shipment'
        -- Receipts that no unreturned removals account for only add to the stock.
        when has_inducts or (has_repairs and is_shipped_to and not replaces_removals) then 'turn_in'
        else 'receipt'
    end as given_up_by
from flagged
order by site_index
