-- One row per part and sub-part at a site.
select
    parents.pair::bigint as parent_pair,
    children.pair::bigint as child_pair,
    -- A sub-part with no known share can still hold its parent up.
    greatest(failure_shares.failure_share, 0.001) as failure_share
from failure_shares
join pairs as parents on parents.item = failure_shares.parent
join pairs as children on children.item = failure_shares.child and children.site = parents.site
order by parent_pair, child_pair
