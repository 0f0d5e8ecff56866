-- One row per vendor and number of days, for the orders sent since a day: the units back in that time, and those
-- open for so long.
select
    vendor_index as "group",
    (coalesce(returned_date, $as_of) - sent_date)::double as days,
    sum(if(returned_date is null, 0, quantity))::double as finished,
    sum(if(returned_date is null, quantity, 0))::double as still_open
from vendor_orders
where sent_date >= $since and (is_of_period or not $is_whole_period) and outcome is distinct from 'scrapped'
group by all
order by all
