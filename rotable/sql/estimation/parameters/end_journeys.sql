-- Ends each journey whose document was received under another condition, or at another site.
create or replace temp table stray_receipts as
with under_way as (
    select jobs.rowid as job, item_index, jobs.*
    from jobs
    join pairs using (pair)
    where leg in ('ship', 'carcass') and document is not null and opened > finished + diverted
),

unexpected as (
    select jobs.rowid as receipt, item_index, jobs.*
    from jobs
    join pairs using (pair)
    where leg in ('ship', 'carcass', 'resupply') and document is not null and finished > 0
        and (opened = 0 or leg = 'resupply')
)

select job, receipt, got.end_date as date, least(got.finished, sent.opened - sent.finished - sent.diverted) as units
from under_way as sent
join unexpected as got using (item_index, document)
where got.end_date >= sent.start_date and (got.pair = sent.pair or (got.leg = 'carcass') = (sent.leg = 'carcass'))
qualify row_number() over (partition by receipt order by got.pair != sent.pair, sent.pair, sent.leg) = 1;

update jobs
set diverted = least(diverted + units, opened - finished), end_date = coalesce(end_date, date), is_paired = true
from (select job, sum(units) as units, max(date) as date from stray_receipts group by job)
where jobs.rowid = job;

delete from jobs where rowid in (select receipt from stray_receipts) and opened = 0;

drop table stray_receipts
