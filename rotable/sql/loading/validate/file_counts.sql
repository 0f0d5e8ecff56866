-- One row per file, input, site and day with rows that count. Only transactions and jobs have a site here.
-- A job's day is that on which it ended.
select file_id, 'transactions' as input, site, date, count(*) filter (not is_arrival) as row_count
from counted_transactions
group by file_id, site, date
union all
select file_id, input, site, end_date, count(*) from counted_jobs group by all
union all
select file_id, 'snapshots' as input, null as site, date, count(*) as row_count
from counted_snapshots
where date between (select first_date from plausible_dates) and (select last_date from plausible_dates)
group by file_id, date
union all
select file_id, input, null as site, null as date, count(*) as row_count
from counted_others
group by file_id, input
