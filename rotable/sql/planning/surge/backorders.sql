-- One row per day and pair, for the pairs with the highest peaks.
select pairs.item, pairs.site, $as_of::date + found.day::integer as date, found.pipeline_mean, found.backorders
from found
join pairs using (pair)
order by pair, found.day
