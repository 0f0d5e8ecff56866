-- One row per serial of the item that keeps coming back.
select serial, removals, reason from rogue_units where item = $item order by p_value, serial
