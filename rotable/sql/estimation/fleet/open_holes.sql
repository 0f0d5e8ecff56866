-- One row per pair and age of its holes, oldest first. A hole opens in the middle of its day.
select pair, ($as_of - date + 0.5)::double as days, quantity
from pairs
join open_holes using (item, site)
order by pair, date
