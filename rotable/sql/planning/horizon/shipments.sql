-- One row per shipment of good stock, with names for its pairs.
select
    moves.rank,
    source.item,
    source.site as from_site,
    target.site as to_site,
    moves.quantity,
    $as_of + moves.ready_days::integer as ready_date,
    moves.gain_days
from moves
join pairs as source on source.pair = moves.from_pair
join pairs as target on target.pair = moves.to_pair
order by moves.rank
