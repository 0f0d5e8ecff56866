-- One row per pair, in order: whether its item is among $items.
select list_contains($items::varchar[], item) as is_excluded
from pairs
order by pair
