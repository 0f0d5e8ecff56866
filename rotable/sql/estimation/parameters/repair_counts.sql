-- One row per pair whose units in repair a snapshot states: the latest such count.
select pair, max(date) as counted_on, arg_max(in_repair, date) as counted
from input_snapshots
join pairs using (item, site)
where in_repair is not null and date <= $as_of
group by pair
