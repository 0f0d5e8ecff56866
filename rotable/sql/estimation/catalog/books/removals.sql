-- One row per removal, as it stood on the as-of date. It is a hole while `replaced_date` is null.
select
    jobs.* replace (
        coalesce(quantity, 1) as quantity,
        coalesce(scheduled, false) as scheduled,
        if(replaced_date <= as_of, replaced_date, null) as replaced_date,
        if(replaced_date <= as_of, installed_serial, null) as installed_serial
    )
from input_removals as jobs, run_state
where date <= as_of and quantity is distinct from 0
