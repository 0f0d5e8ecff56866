-- One row per model: its mean distance on the holdout, over the pairs whose level moved in the fit window.
with moved as (
    select item, site from availability group by all having count(*) > 1
)

select model, avg(ks::decimal(18, 12))::double as ks
from model_scores
semi join moved using (item, site)
where period = 'holdout'
group by model
order by ks, model
