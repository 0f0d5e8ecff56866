-- One row per serial that keeps coming back, the clearest case first.
select item, description, serial, removals, reason, p_value
from rogue_units
left join item_list using (item)
order by p_value, item, serial
