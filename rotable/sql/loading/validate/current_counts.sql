-- One row per row of a snapshot, but for a ledger's stated balance on a day that a newer ledger states
-- again: a backdated entry may have changed it.
with ledgers as (
    select distinct file_id, item, site
    from parsed_snapshots
    semi join (select file_id from listed_files where input = 'transactions') using (file_id)
),

restated as (
    select item, site, date, max(file_id) as file_id
    from parsed_transactions
    semi join ledgers using (file_id, item, site)
    where code is not null
    group by item, site, date
),

stale as (
    select ledgers.file_id, item, site, date
    from ledgers
    join restated using (item, site)
    where ledgers.file_id < restated.file_id
)

select * from parsed_snapshots anti join stale using (file_id, item, site, date)
