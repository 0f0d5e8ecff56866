-- One row per transaction, job or snapshot that would count, but for a date or a quantity that is implausible.
with outliers as (
    select file_id, line, date
    from parsed_transactions
    where is_outlier and status in ('counts', 'lookalike') and code is not null and not is_arrival
    union all
    select file_id, line, date from outlier_jobs
    union all
    select file_id, line, date
    from counted_snapshots
    join listed_files using (file_id)
    where
        input = 'snapshots'
        and date not between (select first_date from plausible_dates) and (select last_date from plausible_dates)
)

select *
from outliers
anti join (from unusual_quantities semi join corrected_files using (file_id)) using (file_id, line)
