-- One row per pair and short stretch of the loop that documents time, since $first_date:
--   journey   a carcass's shipment to its receipt, at the sending pair
--   return    a removal to the receipt, where the sender logs no shipments
--   wait      a removal to its induction
--   scrap     the start of a repair to the unit's scrapping
with timed as (
    select 'journey' as stretch, senders.pair, end_date - start_date as days, finished as units
    from jobs
    join pairs using (pair)
    join pairs as senders on senders.parent_pair = jobs.pair and senders.site_index = other_index
    where leg = 'carcass' and is_timed and start_date >= $first_date
    union all
    select 'return', sender, days, quantity from unshipped_carcasses where days is not null and date >= $first_date
    union all
    select 'wait', pair, waited_days, opened from jobs where waited_days is not null and start_date >= $first_date
    union all
    select 'scrap', pair, end_date - start_date, if(leg = 'vendor', diverted, scrapped_in_repair)
    from jobs
    where is_timed and (leg = 'vendor' or is_inducted) and diverted > 0 and end_date >= $first_date
)

select stretch, pair, sum(days * units)::double as days, sum(units)::double as units
from timed
where units > 0
group by all
order by all
