-- One row per item and site that should be sent units today, from its best source; by source, best first.
-- Moves towards the stock plan's levels come last, and never undo one that the coming weeks call for.
with urgent as (
    select
        item, from_site, to_site, sum(quantity) as quantity, sum(gain_days order by gain_days) as gain_days,
        count(ready_date) > 0 as is_resupply
    from (from shipments where ready_date <= $as_of union all by name from lateral_moves)
    group by all
),

moves as (
    select *, false as is_for_level from urgent
    union all by name
    select item, from_site, to_site, quantity, quantity * unit_gain_days as gain_days, true as is_for_level
    from stock_moves
    join level_gains using (item)
    anti join (select item, to_site as from_site from urgent) using (item, from_site)
    anti join (select item, from_site as to_site from urgent) using (item, to_site)
    where model = $model
)

select
    target.pair::bigint as pair, source.pair::bigint as from_pair, quantity::bigint as quantity, gain_days,
    is_for_level, coalesce(is_resupply, false) as is_resupply
from moves
join pairs as source on source.item = moves.item and source.site = from_site
join pairs as target on target.item = moves.item and target.site = to_site
where line_id('move', moves.item, to_site, from_site) not in (select action_id from marked)
qualify row_number() over (partition by target.pair order by is_for_level, gain_days desc, source.pair) = 1
order by from_pair, is_for_level, gain_days desc, target.pair
