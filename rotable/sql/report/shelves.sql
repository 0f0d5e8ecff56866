-- One row: the item-sites with a known shelf and with demand, and how many of them have nothing on the shelf.
select count(*) as pairs, count(*) filter (on_hand <= 0) as "empty"
from positions
join parameters using (item, site)
semi join availability using (item, site)
anti join (from findings where kind = 'guessed_opening') using (item, site)
where demand_per_year > 0
