-- One row per kind of action, that with the best line first.
select
    action,
    count(*) as lines,
    count_if(is_new and $previous_run is not null)::bigint as new_lines,
    count_if(cost is null)::bigint as unpriced,
    sum(quantity)::bigint as quantity,
    sum(cost order by rank) as cost,
    sum(gain_days order by rank) as gain_days,
    arg_min(item, rank) as first_item,
    arg_min(reason, rank) as first_reason
from actions
group by action
order by min(rank)
