-- One row per pair with a fitted or a given network. A given one replaces the fit.
with delivered as (
    select pair, greatest(sum(quantity), 0) as quantity from deliveries group by pair
),

given as (
    select pairs.pair, rho, base_level, top_level, calibration_repairs, 'given' as source
    from pairs
    join input_networks using (item, site)
),

chosen as (
    select
        pair,
        rho::double[] as rho,
        base_level,
        top_level,
        coalesce(delivered.quantity, 0)::double * $period_days / days as calibration_repairs,
        'fitted' as source,
        ks
    from fitted_networks
    left join delivered using (pair)
    anti join given using (pair)
    union all
    select given.*, ks from fitted_networks right join given using (pair)
)

select item, site, rho, base_level, top_level, calibration_repairs, ks, source
from chosen
join pairs using (pair)
order by pair
