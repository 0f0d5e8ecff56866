-- One row per loan, exchange or draw on a pool, as it stood on the as-of date.
select
    jobs.* replace (
        coalesce(quantity, 1) as quantity,
        coalesce(kind, 'loan') as kind,
        if(returned_date <= as_of, returned_date, null) as returned_date,
        coalesce(returned_site, site) as returned_site
    ),
    coalesce(document, concat_ws(' ', 'loan', serial, site, received_date)) as job
from input_loans as jobs, run_state
where received_date <= as_of and quantity is distinct from 0
