-- One row per pair and level in a past window, in order, for the pairs that were already being observed then.
select pair, net, sum(least(to_date, $last_date) - greatest(from_date, $first_date) + 1)::bigint as days
from balances
join (
    select item, site, pair from pairs join observed_spans using (item, site) where first_date <= $last_date
) using (item, site)
where to_date >= $first_date and from_date <= $last_date
group by all
order by pair, net
