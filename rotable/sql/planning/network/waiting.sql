-- One row per batch of carcasses, oldest first. Those whose arrival the log does not show are the oldest.
with dated as (
    select item, site, sum(quantity) as quantity from carcass_arrivals group by all
),

batches as (
    select item, site, date, quantity from carcass_arrivals
    union all
    select item, site, null, carcasses - coalesce(dated.quantity, 0)
    from positions
    left join dated using (item, site)
)

select pair::bigint as pair, quantity::bigint as quantity
from batches
join pairs using (item, site)
where quantity > 0
order by date nulls first, pair
