-- One row per movement by which failed units join or leave those that wait at a pair, in order.
with moves as (
    select
        pair,
        date,
        if(code in ('turn_in', 'receipt'), quantity, 0) as arrived,
        if(code in ('induct', 'shipment', 'scrap'), quantity, 0) as gone,
        if(code = 'adjust', quantity, 0) as adjusted
    from events
    join pairs using (item, site)
    where code = 'induct' or not is_serviceable
    union all
    -- A unit scrapped in repair had left already.
    select pair, end_date, 0, -scrapped_in_repair, 0 from jobs where scrapped_in_repair > 0
    union all
    select sender, date, 0, quantity, 0 from unshipped_carcasses
    union all
    -- Without inductions, a repair that no removal here explains has used up a carcass.
    select pair, coalesce(end_date, start_date), 0, finished + diverted - opened, 0
    from jobs
    join pairs using (pair)
    join site_logs using (site)
    where leg = 'shop' and repairs_unannounced and (not has_document or (opened = 0 and diverted = 0))
)

select pair::integer as pair, date, arrived, gone, adjusted
from moves
order by pair, date
