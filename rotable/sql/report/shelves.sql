-- One row: the counted shelves with demand, how many are empty now, and their empty days in the fit window.
select count(*) as pairs, count(*) filter (on_hand <= 0) as "empty", coalesce(sum(days), 0)::bigint as days
from positions
join parameters using (item, site)
join (select item, site, sum(days) filter (net <= 0) as days from availability group by all) using (item, site)
anti join report_guessed using (item, site)
where demand_per_year > 0
