-- One row per day with a transaction, a snapshot or a job's last step that would count.
with jobs as (
    select date, input = 'removals' and end_date is not null as starts_history, count(*) as jobs
    from parsed_jobs
    where not (is_ignored or is_replaced)
    group by all
),

records as (
    select
        date,
        count(*) as transactions,
        0 as snapshots,
        count(*) filter (code in ('receipt', 'adjust')) as stockings
    from parsed_transactions
    where status in ('counts', 'lookalike') and code is not null and not is_arrival
    group by date
    union all
    select date, 0 as transactions, count(*) as snapshots, 0 as stockings
    from counted_snapshots
    group by date
    union all
    select date, jobs, 0, 0 from jobs where starts_history
),

-- Other jobs may be much older, and rightly so.
dated as (
    from records
    union all
    select date, jobs, 0, 0
    from jobs
    where not starts_history and date >= coalesce((select min(date) from records), date)
)

select
    date,
    sum(transactions)::bigint as transactions,
    sum(snapshots)::bigint as snapshots,
    sum(stockings)::bigint as stockings
from dated
where date between $first_date and $last_date
group by date
order by date
