-- One row per pair, in order: what it holds today, and for how many days its site's carcasses have been followed.
select
    on_hand::double as on_hand,
    coalesce(carcasses, 0)::double as carcasses,
    coalesce(owned, 0)::double as owned,
    coalesce($as_of - greatest($lookback_start, first_date), 0)::double as days
from pairs
join positions using (item, site)
join site_logs using (site)
order by pair
