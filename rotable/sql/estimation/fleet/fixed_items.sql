-- One row per part that is never moved between end items.
-- Of a fleet that moves nothing, the cannibalised figures say what moving would give.
select item
from items
left join input_items using (item)
where not coalesce(cannibalize, $moves_all or not exists (from input_items where cannibalize))
