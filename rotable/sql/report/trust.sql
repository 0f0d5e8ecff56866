-- One row: the counts behind the checks on the data.
select
    (select count(*) from rejects) as rejects,
    (select coalesce(sum(rows_read), 0)::bigint from files) as rows_read,
    (select count(*) from findings) as findings,
    (select count(distinct (item, site)) from findings where kind = 'drift') as drifted,
    (select count(*) from findings where kind = 'stopped_file') as stale,
    (select count(*) from positions) as pairs,
    (select max(last_date) from files where input = 'snapshots') as last_snapshot,
    (select count(distinct day) from files, unnest([first_date, last_date]) as days(day) where input = 'snapshots')
        as snapshot_days,
    (select max(last_date) from files where input <> 'snapshots') as last_transaction,
    (select min(to_date) from history.forecasts where to_date > $as_of and availability is not null) as next_score
