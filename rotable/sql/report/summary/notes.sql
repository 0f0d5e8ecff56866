-- One row per sentence of the summary. Model scores, the plan that is not recommended and the surge that
-- nobody asked for stay in the table `notes`.
select message
from notes
where starts_with(topic, 'needs:') = $about_needs
    and topic not in ('jump', 'holdout', 'needs:surge_days')
    -- A stock plan may have demand of its own, from MTBFs or cycles.
    and (topic <> 'demand' or not exists (from stock_plan where pipeline_mean > 0))
    and (topic <> 'network_plan' or not exists (from repair_curve))
group by message
-- A warning about the stock model comes before what it promises.
order by min(if(topic = 'model_check', coalesce((select min(rowid) - 0.5 from notes where topic = 'stock_plan'), rowid), rowid))
