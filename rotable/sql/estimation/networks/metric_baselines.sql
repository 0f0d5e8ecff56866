-- One row per pair with a history: METRIC's stock level and pipeline on the fit window.
select pairs.item, pairs.site, scores.stock_level::bigint as stock_level, scores.pipeline_mean
from scores
join pairs using (pair)
order by pair
