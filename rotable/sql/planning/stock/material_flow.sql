-- One row per pair that units pass through.
select item, site, removed, received, repaired, sent_up, scrapped, bought
from flows
join pairs using (pair)
order by pair
