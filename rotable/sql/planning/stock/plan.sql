-- One row per pair of one plan, from its figures in `planned_pairs`.
select
    $model as model,
    $plan as plan,
    item,
    site,
    stock,
    pipeline_mean,
    pipeline_variance,
    backorders,
    backorders_margin,
    holes,
    fill_rate,
    wait_days,
    in_time_share,
    if(is_own, $model, $other_model) as evaluated_by
from planned_pairs
join pairs using (pair)
order by pair
