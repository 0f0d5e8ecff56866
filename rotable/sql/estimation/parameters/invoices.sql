-- One row per item and site: what its finished repair orders cost, with those that found no fault or scrapped.
select
    item,
    site,
    sum(quantity) as units,
    sum(if(outcome = 'scrapped', 0, quantity)) as repaired,
    sum(cost order by cost) as cost,
    sum(cost * cost / quantity order by cost, quantity) as squares
from book_repair_orders
semi join pairs using (item, site)
where cost is not null and quantity > 0 and returned_date >= $lookback_start
group by all
order by all
