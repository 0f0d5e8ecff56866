-- One row per pair whose end items make demands on it.
select
    pairs.item,
    pairs.site,
    found.stock,
    found.kit,
    found.kit_cost,
    $as_of::date + found.peak_day::integer as peak_date,
    found.peak_pipeline_mean,
    found.peak_backorders,
    found.peak_backorders_with_kit
from found
join pairs using (pair)
order by pair
