-- One row per pair, in order: its shelf, and the failed units that are there or on their way.
select
    greatest(positions.net, 0) as on_hand,
    greatest(-positions.net, 0) as backorders,
    positions."position",
    coalesce(positions.carcasses, 0) + positions.carcasses_in_transit as carcasses,
    positions.carcasses is null as carcasses_are_unknown
from pairs
join positions using (item, site)
order by pairs.pair
