-- One row per assembly and part inside it, at a site.
select
    assemblies.pair as assembly_pair,
    parts.pair as part_pair,
    shares.failure_share,
    shares.source = 'default' as lacks_share,
    (part_links.quantity * coalesce(structure.duty_share, 1))::double as running_units
from part_links
join failure_shares as shares using (parent, child)
left join input_structure as structure using (parent, child)
join pairs as assemblies on assemblies.item = part_links.parent
join pairs as parts on parts.item = part_links.child and parts.site = assemblies.site
order by assembly_pair, part_pair
