-- One row per span of the operating programme. Day 0 is the day after the as-of date.
select
    site_index,
    from_date - $as_of - 1 as first_day,
    to_date - $as_of - 1 as last_day,
    hours / (to_date - from_date + 1) as hours_per_day
from input_program
join sites using (site)
where to_date >= from_date
order by all
