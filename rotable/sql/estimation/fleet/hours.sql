-- One row per site with a programme and day from $first_day to $last_day, where day 0 is the as-of date.
-- The first day stands for all before it. It has the usual hours, as have past days that the programme omits.
with listed as (
    select site, day, sum(hours / (to_date - from_date + 1) order by from_date) as hours
    from input_program
    join range(least($first_day, $fit_start::date - $as_of::date), 1) as days (day)
        on $as_of::date + day::integer between from_date and to_date
    group by all
),

coming as (
    select site, date - $as_of::date as day, hours from planned_hours
),

-- The last resort is the planned hours, which is what a demand that has no past hours is taken to refer to.
usual as (
    select
        site,
        coalesce(
            (select avg(hours order by day) from listed
                where listed.site = coming.site and day >= $fit_start::date - $as_of::date),
            avg(hours order by day)
        ) as hours
    from coming
    group by site
)

select
    sites.site_index as site,
    coalesce(if(days.day = $first_day, null, listed.hours), coming.hours, usual.hours) as hours
from usual
join sites using (site)
cross join range($first_day, $last_day + 1) as days (day)
left join listed on listed.site = usual.site and listed.day = days.day
left join coming on coming.site = usual.site and coming.day = days.day
order by sites.site_index, days.day
