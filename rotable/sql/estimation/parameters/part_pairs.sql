-- One row per part inside another at a site.
with links as (
    select *, row_number() over (order by parent_index, child_index) - 1 as link from part_links
)

select link, assemblies.pair as assembly_pair, parts.pair as part_pair
from links
join pairs as assemblies on assemblies.item_index = links.parent_index
join pairs as parts on parts.item_index = links.child_index and parts.site_index = assemblies.site_index
order by link, assembly_pair
