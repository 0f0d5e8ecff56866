-- One row per site or end item that the inputs describe only in part.
select
    'unlisted_site' as kind,
    null as item,
    site,
    'The site is not in `sites`, so it counts as having no fleet and no parent.' as message
from sites
anti join input_sites using (site)
anti join input_fleets using (site)
anti join book_vendors using (site)
where exists (from input_sites)
union all
select
    'no_parts_list',
    end_item,
    site,
    'This end item has no children in `structure`, so every top-level part at the site counts for it.'
from fleet_types
anti join input_structure on parent = end_item
where end_item is not null and exists (from input_structure)
union all
select
    'vendor_log',
    null,
    site,
    'A vendor keeps no log of its own, yet there are records for this one. Check its `kind` in `sites`.'
from sites
semi join logged_pairs using (site)
where kind = 'vendor'
union all
select
    if(end_item is null, 'unused_input', 'unread_value'),
    child,
    null,
    concat(
        file || ', line ' || line || ': ',
        if(
            end_item is null,
            'needed counts only in an end item. Within a part, failure_share says when a repair needs the child.',
            format(
                'needed is {}, above the quantity of {}. It is rejected, and all the units count as needed.',
                needed, coalesce(quantity, per_unit)
            )
        )
    )
from input_structure
join items on item = child
left join end_items on end_item = parent
where needed > coalesce(quantity, per_unit) or (end_item is null and needed < coalesce(quantity, 1))
