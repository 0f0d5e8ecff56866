-- One row per thing to do about the item, best first.
select rank, action, site, quantity, cost, gain_days, by_date, reason from actions where item = $item order by rank
