-- One row per transfer, as it stood on the as-of date.
select
    jobs.* replace (
        coalesce(quantity, 1) as quantity,
        coalesce(condition, 'serviceable') as condition,
        if(received_date <= as_of, received_date, null) as received_date
    ),
    coalesce(document, concat_ws(' ', 'transfer', serial, from_site, shipped_date)) as job
from input_transfers as jobs, run_state
where shipped_date <= as_of and quantity is distinct from 0
