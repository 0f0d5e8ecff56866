-- One row per thing to do, best first, with the columns of the input `decisions` for the planner to fill in.
select
    rank,
    if(is_new, 'new', null) as is_new,
    null::varchar as decision,
    action,
    item,
    description,
    site,
    quantity,
    cost,
    gain_days,
    by_date,
    reason,
    null::date as until_date,
    null::varchar as note,
    from_site,
    vendor,
    document,
    serials,
    saving,
    $as_of::date as date,
    action_id
from actions
left join item_list using (item)
order by rank
