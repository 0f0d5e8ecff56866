-- One row per thing to do, best first.
select
    rank,
    action,
    item,
    description,
    site,
    reason,
    quantity,
    cost,
    gain_days,
    by_date,
    if(is_new and $previous_run is not null, 'new', null) as is_new
from actions
left join item_list using (item)
order by rank
