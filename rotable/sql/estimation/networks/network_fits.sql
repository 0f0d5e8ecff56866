-- One row per pair with a fitted or a given network. A given one replaces the fit.
with delivered as (
    select pair, greatest(sum(quantity), 0) as quantity
    from deliveries
    where date >= $fit_start
    group by pair
),

spans as (
    select pair, sum(days) as days from window_levels group by pair
),

fitted as (
    select
        pair,
        fitted_networks.rho::double[] as rho,
        fitted_networks.base_level,
        fitted_networks.top_level,
        coalesce(delivered.quantity, 0)::double * $period_days / spans.days as calibration_repairs,
        'fitted' as source
    from fitted_networks
    join spans using (pair)
    left join delivered using (pair)
),

given as (
    select pairs.pair, rho, base_level, top_level, calibration_repairs, 'given' as source
    from input_networks
    join pairs using (item, site)
),

chosen as (
    select * from fitted anti join given using (pair)
    union all
    select * from given
)

select pairs.item, pairs.site, rho, base_level, top_level, calibration_repairs, model_scores.ks, source
from chosen
join pairs using (pair)
left join model_scores
    on model_scores.item = pairs.item
    and model_scores.site = pairs.site
    and model_scores.model = 'network'
    and model_scores.period = 'fit'
order by pair
