-- One row per vendor or own shop. An order that is back early counts as on time only once its promised date has
-- passed, like one that will be late.
select
    vendor,
    vendor not in (select site from sites where kind = 'vendor') as is_own,
    count(*) as orders,
    count(*) filter (returned_date is null) as open_orders,
    if(count(promised_date) > 0, count(*) filter (returned_date is null and promised_date < $as_of), null)
        as late_orders,
    any_value(repair_days) as repair_days,
    any_value(recent_repair_days) as recent_repair_days,
    avg(promised_date - sent_date) filter (promised_date >= sent_date) as promised_days,
    avg(coalesce(returned_date <= promised_date, false)::integer)
        filter (promised_date < $as_of and outcome is distinct from 'scrapped') as on_time_share,
    weighted_avg((outcome = 'scrapped')::integer, quantity) as scrap_share,
    if(
        exists (from vendor_orders where outcome = 'no_fault'),
        weighted_avg(if(is_booked, outcome = 'no_fault', null)::integer, quantity),
        null
    ) as no_fault_share,
    round(weighted_avg(if(outcome <> 'scrapped', cost / quantity, null), quantity), 2) as mean_cost
from vendor_orders
join vendor_times using (vendor_index)
group by vendor
order by vendor
