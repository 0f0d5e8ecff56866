-- One row per span of the programme that ends after the as-of day. Day 0 is tomorrow.
select
    site_index as site,
    greatest(from_date - $as_of - 1, 0)::bigint as first_day,
    (to_date - $as_of - 1)::bigint as last_day,
    hours / (to_date - from_date + 1) as hours_per_day
from input_program
join sites using (site)
where to_date > $as_of and to_date >= from_date
order by all
