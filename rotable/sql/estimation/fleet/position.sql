-- One row per pair, in order.
select
    on_hand,
    backorders,
    net,
    position,
    carcasses::double as carcasses,
    carcasses_in_transit,
    coalesce(borrowed, 0) as borrowed,
    (owned - overdue - coalesce(kit_level, 0))::double as owned,
    coalesce(is_guessed, false) as is_guessed
from positions
join pairs using (item, site)
order by pair
