-- One row per repair order, as it stood on the as-of date. `vendor` is the site itself for its own shop.
-- `job` is the document, or a name made up for an order that has none.
with dated as (
    select
        jobs.* replace (
            coalesce(spelt.vendor, site) as vendor,
            -- A scrapped unit never returns, so its order may never get that date.
            coalesce(
                returned_date,
                if(outcome = 'scrapped', least(greatest(promised_date, sent_date), last_date), null)
            ) as returned_date
        )
    from input_repair_orders as jobs
    left join input_items using (item)
    left join vendor_spellings as spelt on spelling = coalesce(jobs.vendor, input_items.vendor)
    cross join last_record
)

select
    dated.* replace (
        coalesce(quantity, 1) as quantity,
        if(lower(vendor) = lower(site), site, vendor) as vendor,
        if(returned_date <= as_of, returned_date, null) as returned_date,
        coalesce(returned_site, site) as returned_site,
        if(returned_date <= as_of, coalesce(outcome, 'repaired'), null) as outcome,
        if(returned_date > as_of, null, cost) as cost
    ),
    coalesce(document, concat_ws(' ', 'repair', serial, site, sent_date)) as job
from dated, run_state
where sent_date <= as_of and quantity is distinct from 0
