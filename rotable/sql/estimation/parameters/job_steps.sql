-- One row per movement that starts or ends a timed job, on one of these legs:
--   shop      from a removal, or an induction, to the turn-in
--   bench     from a carcass's arrival to the turn-in, where no induction is logged
--   vendor    from the shipment to a vendor to the receipt from there
--   ship      from a good unit's shipment to its receipt, at the receiving pair
--   carcass   the same for a failed unit
--   resupply  from giving a unit up to receiving another, where the sender's log is missing
-- A job ends with `finish`, or with `divert` if it gives no good unit. `other_index` is the site that sent a
-- shipment, or the vendor that has the job.
with moves as not materialized (
    select item_index, events.*, site_logs.* exclude (site)
    from events
    join items using (item)
    join site_logs using (site)
    where book is distinct from 'purchase_orders'
),

in_shop as (
    select
        'shop'::leg as leg,
        item_index,
        site_index,
        document,
        date,
        case
            when code in ('backorder', 'cancel') then 'start'::job_step
            when code in ('issue', 'release') then 'issue'::job_step
            when code = 'induct' then 'induct'::job_step
            when code = 'scrap' then 'scrap'::job_step
            when code = 'turn_in' and is_serviceable then 'finish'::job_step
            else 'divert'::job_step
        end as step,
        if(code = 'cancel', -quantity, quantity) as quantity,
        false as is_lateral,
        null::integer as other_index
    from moves
    where code in ('induct', 'turn_in')
        or (code = 'scrap' and not is_serviceable and document is not null)
        -- A removal that is inducted with no turn-in or document to link the two would start a second job.
        or (document is not null or counts_carcasses or not has_inducts) and (
            (code in ('issue', 'backorder', 'cancel') and is_serviceable)
            or (code = 'release' and is_serviceable and not has_backorders)
            or (code = given_up_by and is_serviceable = (code = 'receipt'))
        )
),

on_bench as (
    select
        'bench'::leg,
        item_index,
        site_index,
        document,
        date,
        case
            when code in ('receipt', 'backorder') then 'start'::job_step
            when code = 'issue' then 'issue'::job_step
            when code = 'turn_in' then 'finish'::job_step
            else 'divert'::job_step
        end,
        quantity,
        false,
        null
    from moves
    where repairs_unannounced
        and code in ('turn_in', 'issue', 'backorder', 'receipt', 'shipment', 'scrap')
        and is_serviceable = (code in ('turn_in', 'issue', 'backorder'))
),

-- Where a shipment does not say where it goes, the receipt of its document does.
unaddressed as (
    select item, document, is_serviceable, min(site) as sender, min(date) as sent_on
    from events
    where code = 'shipment' and other_site is null and document is not null
    group by all
),

receivers as materialized (
    select
        item,
        document,
        sent.is_serviceable,
        coalesce(min(site) filter (events.is_serviceable = sent.is_serviceable), min(site)) as receiver
    from events
    join unaddressed as sent using (item, document)
    where code = 'receipt' and site != sender
        and (events.is_serviceable = sent.is_serviceable or sent.is_serviceable and date > sent_on)
    group by all
    having count(distinct site) filter (events.is_serviceable = sent.is_serviceable) <= 1
),

shipments as materialized (
    select
        item_index,
        moves.site_index as from_index,
        destination.site_index as to_index,
        document,
        date,
        quantity,
        is_serviceable,
        destination.is_vendor as is_to_vendor,
        -- A site with no parent on record is supplied by whichever site repairs for it.
        coalesce(
            destination.parent != moves.site,
            destination.has_sites_below or not (moves.has_inducts or moves.repairs_unannounced)
        ) as is_lateral
    from moves
    left join receivers using (item, document, is_serviceable)
    join site_logs as destination
        on destination.site = coalesce(other_site, receiver, if(is_serviceable, moves.only_child, moves.parent))
    where code = 'shipment' and destination.site != moves.site
),

sent as (
    select 'vendor'::leg, item_index, from_index, document, date, 'start'::job_step, quantity, false, to_index
    from shipments
    where is_to_vendor and not is_serviceable
    union all
    select
        if(is_serviceable, 'ship'::leg, 'carcass'::leg), item_index, to_index, document, date, 'start'::job_step, quantity,
        is_lateral and is_serviceable, from_index
    from shipments
    where not is_to_vendor
),

-- A vendor may return a unit to another site than the one that sent it.
vendor_jobs as materialized (
    select
        item_index, document, min(from_index) as sender, min(from_index) = max(from_index) as has_one_sender,
        min(date) as sent_on
    from shipments
    where is_to_vendor and not is_serviceable and document is not null
    group by all
),

receipts as (
    select
        moves.*,
        if(has_one_sender, sender, moves.site_index) as vendor_site,
        coalesce(
            origin.is_vendor,
            sender is not null and (moves.is_serviceable or sender = moves.site_index and date > sent_on)
            or moves.is_serviceable and not moves.is_shipped_to
                and contracted.item_index is not null
        ) as is_from_vendor,
        moves.is_shipped_to or coalesce(receiver = moves.site, false) as is_shipped
    from moves
    left join receivers using (item, document, is_serviceable)
    left join site_logs as origin on origin.site = moves.other_site
    left join vendor_jobs using (item_index, document)
    left join (select distinct item_index, from_index from shipments where is_to_vendor) as contracted
        on contracted.item_index = moves.item_index and contracted.from_index = moves.site_index
    where code = 'receipt'
),

received as (
    select
        case
            when is_from_vendor then 'vendor'::leg
            when not is_serviceable then 'carcass'::leg
            when is_shipped then 'ship'::leg
            else 'resupply'::leg
        end,
        item_index,
        if(is_from_vendor, vendor_site, site_index),
        document,
        date,
        if(is_from_vendor and not is_serviceable, 'divert'::job_step, 'finish'::job_step),
        quantity,
        false,
        null
    from receipts
    where is_from_vendor or is_shipped or not is_serviceable or given_up_by != 'receipt'
),

-- A unit that its vendor scraps never comes back. Booked at the vendor, it never was among the sender's carcasses.
scrapped_at_vendor as (
    select
        'vendor'::leg, item_index, coalesce(sender, site_index), document, date,
        if(is_vendor, 'divert'::job_step, 'scrap'::job_step), quantity, false, null
    from moves
    left join vendor_jobs using (item_index, document)
    where code = 'scrap' and not is_serviceable and if(
        sender is null, other_site in (select site from site_logs where is_vendor), sender = site_index or is_vendor
    )
),

given_up as (
    select 'resupply'::leg, item_index, site_index, document, date, 'start'::job_step, quantity, false, null
    from moves
    where not is_shipped_to and not has_sites_below and code = given_up_by and code != 'receipt'
        and not is_serviceable
)

select
    enum_code(leg) as leg,
    pair::integer as pair,
    document,
    date,
    enum_code(step) as step,
    quantity,
    is_lateral,
    other_index::integer as other_index
from (
    from in_shop union all from on_bench union all from sent union all from received
    union all from scrapped_at_vendor union all from given_up
)
join pairs using (item_index, site_index)
order by pair
