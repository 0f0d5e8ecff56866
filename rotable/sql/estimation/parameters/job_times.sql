-- One row per leg, pair and length of the paired jobs that describe the present: those begun in the fit
-- window, or all of them where fewer than three of those have ended.
with paired as not materialized (
    select leg, pair, start_date, end_date - start_date as days, finished, diverted
    from jobs
    where is_paired and not is_lateral
),

cohorts as (
    select leg, pair, count(*) filter (start_date >= $fit_start and finished > 0) >= 3 as is_recent
    from paired
    group by all
)

select
    leg,
    pair,
    days,
    is_recent,
    count(*) filter (finished > 0) as batches,
    sum(finished)::double as finished,
    sum(diverted)::double as diverted
from paired
join cohorts using (leg, pair)
where start_date >= $fit_start or not is_recent
group by all
order by leg, pair, days
