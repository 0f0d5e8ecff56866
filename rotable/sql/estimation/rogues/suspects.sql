-- One row per serial that has failed often enough to be tested.
select
    row_number() over (order by item, serial) - 1 as suspect,
    item,
    serial,
    count(off_date) as removals,
    count(*) filter (is_failure) as failures,
    count(*) filter (is_failure and is_no_fault) as no_faults,
    count(distinct asset) filter (is_failure) as assets,
    avg(days) filter (is_failure and is_whole) as mean_days,
    bool_and(days_off is not null) filter (is_repeat) as has_installs
from lives
where serial is not null
group by item, serial
having failures >= $fewest
