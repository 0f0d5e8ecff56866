-- One row per repair order that is open, or ended in the look-back. A ledger's orders are known by document.
with moves as (
    select
        item, document, date, quantity, site, other_site, code, is_serviceable,
        code = 'shipment' and not is_serviceable and list_contains($vendors::varchar[], other_site) as is_sent,
        code in ('receipt', 'turn_in') and is_serviceable as is_good,
        -- An own shop's good unit is turned in, and a vendor's is received from there.
        code = 'turn_in' or coalesce(list_contains($vendors::varchar[], other_site), true) as is_from_repair
    from events
    where $has_ledger and book is null and document is not null
        and code in ('shipment', 'induct', 'receipt', 'turn_in', 'scrap')
),

started as (
    select item, document, if(is_sent, other_site, site) as vendor, min(date) as sent_date, sum(quantity) as quantity
    from moves
    anti join book_repair_orders using (item, document)
    where is_sent or code = 'induct'
    group by all
    having sum(quantity) > 0
),

ends as (
    select
        item, document, vendor, sent_date, date, moves.quantity,
        case
            when is_good and if(code = 'turn_in', site = vendor, site <> vendor and is_from_repair) then 'repaired'
            when code = 'scrap' and not is_serviceable then 'scrapped'
        end as outcome
    from started
    join moves using (item, document)
    where date >= sent_date and outcome is not null and moves.quantity > 0
),

logged as (
    select vendor, sent_date, date as returned_date, outcome, quantity from ends
    union all
    select vendor, sent_date, null, null, started.quantity - coalesce(ended, 0) as units
    from started
    left join (select item, document, vendor, sum(quantity) as ended from ends group by all)
        using (item, document, vendor)
    where units > 0
)

select
    *,
    dense_rank() over (order by vendor) - 1 as vendor_index
from (
    select
        vendor, sent_date, promised_date, returned_date, outcome, quantity, cost, true as is_booked,
        -- Of the orders sent before an export's period, it holds only the slow ones.
        sent_date >= coalesce((from book_history), sent_date) as is_of_period
    from book_repair_orders
    union all by name
    select *, false as is_booked, true as is_of_period from logged
)
where coalesce(returned_date >= $lookback_start, true)
