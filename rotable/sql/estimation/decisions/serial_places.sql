-- One row per serial: where it was last seen, and in what state. A stock list is the last word of its day.
with sightings as (
    select item, serial, date, 1 as turn, 'failed' as state, site, document, asset from book_removals
    union all by name
    select item, installed_serial as serial, replaced_date as date, 5 as turn, 'installed' as state, site, asset
    from book_removals
    union all by name
    select item, serial, sent_date as date, 3 as turn, 'in_repair' as state, site, document from book_repair_orders
    union all by name
    select
        item, serial, returned_date as date, 4 as turn, if(outcome = 'scrapped', 'gone', 'good') as state,
        returned_site as site
    from book_repair_orders
    union all by name
    select
        item, serial, coalesce(received_date, shipped_date) as date, if(condition = 'serviceable', 4, 2) as turn,
        case when received_date is null then 'in_transit' when condition = 'serviceable' then 'good' else 'failed' end
            as state,
        to_site as site, document
    from book_transfers
    union all by name
    select item, serial, date, 6 as turn, if(is_serviceable, 'good', 'failed') as state, site
    from input_serials
    where date <= $as_of
),

last_seen as (
    select *
    from sightings
    where serial is not null and date is not null
    qualify row_number() over (partition by item, serial order by date desc, turn desc, site, document) = 1
),

lists as (
    select site, is_serviceable, max(date) as listed_on from input_serials where date <= $as_of group by all
)

-- A unit that a later list of its shelf lacks has left without a record.
select item, serial, date, if(date < listed_on, 'unknown', state) as state, last_seen.site, document, asset
from last_seen
left join lists
    on lists.site = last_seen.site and state = if(is_serviceable, 'good', 'failed')
