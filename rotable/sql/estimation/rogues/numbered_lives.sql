-- The lives of the items that have failed, in a fixed order. Only a serial with enough failures gets a number.
select
    item_index as item,
    coalesce(if(is_evidence, suspect, null), -1) as suspect,
    length,
    is_whole,
    is_failure,
    is_failure and is_judged as is_judged,
    is_failure and is_no_fault as is_no_fault
from lives
join failing_items using (item)
left join suspects using (item, serial)
order by all
