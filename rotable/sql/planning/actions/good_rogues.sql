-- One row per rogue unit that the position still counts as a spare.
select pair::bigint as pair
from rogue_places
join pairs using (item, site)
where state = 'good'
    and line_id('quarantine', item, null, serial) not in (select action_id from marked where decision = 'done')
