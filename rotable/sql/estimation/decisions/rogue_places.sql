-- One row per rogue unit that is still ours, unless the planner has rejected its quarantine.
select places.*, rogue_units.removals
from rogue_units
join serial_places as places using (item, serial)
anti join (
    select item, serials as serial from decisions where is_in_force and action = 'quarantine' and decision = 'rejected'
) using (item, serial)
where state <> 'gone'
