-- One row per model of net stock: its mean Kolmogorov-Smirnov distance, best on unseen days first.
select
    case model
        when 'network' then 'Network'
        when 'metric' then 'METRIC'
        when 'last_period' then 'Same as the period before'
        else model
    end as model,
    round(avg(ks) filter (period = 'holdout'), 9) as holdout_ks,
    round(avg(ks) filter (period = 'fit'), 9) as fit_ks,
    nullif(count(*) filter (period = 'holdout'), 0) as pairs_scored
from model_scores
group by all
order by holdout_ks, fit_ks, model
