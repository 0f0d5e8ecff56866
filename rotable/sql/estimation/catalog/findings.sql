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
