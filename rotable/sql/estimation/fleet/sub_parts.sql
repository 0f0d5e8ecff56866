-- One row per assembly and part inside it, at a site.
select
    assemblies.pair as assembly_pair,
    parts.pair as part_pair,
    shares.failure_share * if(
        shares.source = 'mtbf', 1 + coalesce(false_removal_ratio, 0) * (1 - coalesce(detection_share, 0)), 1
    ) as failure_share,
    shares.source <> 'default' as is_known
from pairs as assemblies
join failure_shares as shares on assemblies.item = shares.parent
join pairs as parts on parts.item = shares.child and parts.site = assemblies.site
left join input_items on input_items.item = parts.item
left join input_sites on input_sites.site = parts.site
order by assembly_pair, part_pair
