-- One row per site and day with a snapshot. A balance that a ledger states beside a movement is not one.
select distinct site, date
from input_snapshots
where date <= $as_of and (file is null or file not in (select file from files where input = 'transactions'))
