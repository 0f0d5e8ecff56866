-- One row per job that is open at the end of the as-of day. Where only their number is known, they are
-- the latest to have started.
with starts as (
    select
        leg,
        pair,
        document,
        start_date,
        if(is_paired, opened - finished - diverted, opened) as quantity,
        is_inducted,
        false as is_from_count
    from jobs
    where quantity > 0
    union all
    select 'shop', pair, null, counted_on, counted, true, true from repair_counts where counted > 0
),

ranked as (
    select
        starts.*,
        least(
            quantity,
            still_open + quantity - sum(quantity) over (
                partition by leg, pair order by is_from_count, start_date desc, document rows unbounded preceding
            )
        )::bigint as open_quantity
    from starts
    join job_counts using (leg, pair)
    where still_open > 0
)

select
    row_number() over (order by leg, pair, start_date, document, is_from_count) - 1 as job,
    leg,
    pair,
    document,
    start_date,
    open_quantity as quantity,
    is_inducted,
    is_from_count,
    $as_of - start_date as age_days,
    -- A count that finds units in repair confirms the jobs begun before it.
    $as_of - greatest(start_date, if(leg = 'shop', counted_on, null)) as unconfirmed_days
from ranked
left join repair_counts using (pair)
where open_quantity > 0
order by job
