-- One row per pair of one plan, from its figures in `planned_pairs`.
select $model as model, $plan as plan, * exclude (is_own), if(is_own, $model, $other_model) as evaluated_by
from planned_pairs
