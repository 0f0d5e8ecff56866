-- One row per item, site and level of net stock between two dates.
select item, site, net, sum(least(to_date, $last_date) - greatest(from_date, $first_date) + 1)::bigint as days
from balances
where to_date >= $first_date and from_date <= $last_date
group by all
