-- One row per repair option, in the order of its file. A shared fixed cost may stand in only one of its rows.
select
    items.item_index,
    options.item,
    if(lower(site) = 'discard', 'discard', site) as site,
    repair_days,
    options.repair_cost,
    coalesce(
        nullif(fixed_cost, 0),
        if(shared_by is null, 0, max(fixed_cost) over (partition by lower(shared_by))),
        0
    ) as fixed_cost,
    min(shared_by) over (partition by lower(shared_by)) as shared_by,
    concat_ws(', line ', coalesce(options.file, 'repair_options'), options.line) as place
from input_repair_options as options
left join items using (item)
order by options.file, options.line, options.item, site
