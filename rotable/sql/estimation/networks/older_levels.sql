-- One row per pair and level in a past window, in order, for the pairs that were already being observed then.
select pairs.pair, levels.net, levels.days
from older_levels as levels
join observed_spans using (item, site)
join pairs using (item, site)
where observed_spans.first_date <= $last_date
order by pairs.pair, levels.net
