-- One row per assembly at a site and part inside it.
select assemblies.pair as assembly_pair, parts.pair as part_pair, failure_shares.failure_share
from failure_shares
join pairs as assemblies on assemblies.item = failure_shares.parent
join pairs as parts on parts.item = failure_shares.child and parts.site = assemblies.site
where failure_shares.failure_share > 0
order by assembly_pair, part_pair
