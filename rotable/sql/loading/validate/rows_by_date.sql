-- One row per day with a transaction or a snapshot that would count.
with dated as (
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
