-- One row per verdict on the stock model's assumptions and model that it suggests, commonest first.
select
    case verdict
        when 'fits' then 'The assumptions hold'
        when 'little_evidence' then 'Too little demand to tell'
        when 'trend' then 'Demand is rising or falling'
        when 'lumpy_demand' then 'Demand comes in lumps'
        when 'regular_demand' then 'Demand is more regular than chance'
        when 'shop_load' then 'Its repair shop is crowded'
        when 'backorder_gap' then 'Backorders differ from the model''s'
        else verdict
    end as verdict,
    count(*) as items,
    round(sum(predicted_backorders), 9) as predicted_backorders,
    round(sum(observed_backorders), 9) as observed_backorders,
    suggested_model
from diagnostics
group by all
order by items desc, verdict, suggested_model
