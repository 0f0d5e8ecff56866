-- One row per pair and model, for one period.
select pairs.item, pairs.site, scores.model, $period as period, scores.ks
from (unpivot scores on network, metric into name model value ks) as scores
join pairs using (pair)
order by scores.model desc, pair
