-- One row per kind of input: how much was read, and how old its newest row is.
select
    input,
    count(distinct file) as files,
    sum(rows_used)::bigint as rows_used,
    sum(rows_rejected)::bigint as rows_rejected,
    max(last_date) as last_date,
    if(max(last_date) is not null, greatest($as_of - max(last_date), 0), null) as days_old
from files
group by input
order by rows_used desc, input
