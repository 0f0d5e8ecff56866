-- One row per leg, pair and length of the timed jobs that describe the present: all since $first_date, but only
-- those begun in the fit window where times have clearly changed, for the pair or for its whole site.
-- A pair with fewer than three uses its whole log.
with timed as not materialized (
    select leg, pair, start_date, end_date, end_date - start_date as days, finished, diverted
    from jobs
    where is_timed and not is_lateral
),

eras as (
    select
        leg,
        pair,
        count(*) filter (start_date >= $fit_start) as begun_lately,
        count(*) filter (start_date >= $first_date) as begun,
        count(*) filter (end_date >= $fit_start) as new_jobs,
        count(*) filter (end_date < $fit_start) as old_jobs,
        avg(days) filter (end_date >= $fit_start) as new_days,
        avg(days) filter (end_date < $fit_start) as old_days,
        sum(days::double * days) as squares
    from timed
    where finished > 0 and end_date >= $first_date
    group by all
),

changes as (
    select
        leg,
        pair,
        site_index,
        begun_lately,
        begun,
        new_jobs * old_jobs / (new_jobs + old_jobs) as weight,
        greatest((new_jobs * new_days + old_jobs * old_days) / (new_jobs + old_jobs), 1) as mean_days,
        (new_days - old_days) / mean_days as change,
        greatest(squares - new_jobs * new_days ** 2 - old_jobs * old_days ** 2, 0) / mean_days ** 2 as scatter,
        if(weight > 0, new_jobs + old_jobs - 2, 0) as freedom
    from eras
    join pairs using (pair)
),

shops as (
    select
        leg,
        site_index,
        sum(weight order by pair) as site_weight,
        sum(weight * change order by pair) / site_weight as site_change,
        sum(scatter order by pair) filter (weight > 0) / greatest(sum(freedom), 1) as squared_cv
    from changes
    group by leg, site_index
),

cohorts as (
    select
        leg,
        pair,
        begun >= 3 as has_enough,
        begun_lately >= 3 and coalesce(
            abs(change) > greatest($least_change, 3 * sqrt(squared_cv / weight))
                or abs(site_change) > greatest($least_change, 3 * sqrt(squared_cv / site_weight)),
            false
        ) as is_recent
    from changes
    join shops using (leg, site_index)
)

select
    enum_code(leg) as leg_code,
    pair,
    days,
    coalesce(is_recent, false) as is_recent,
    count(*) filter (finished > 0) as batches,
    sum(finished::double) as finished,
    sum(diverted::double) as diverted
from timed
left join cohorts using (leg, pair)
where case when is_recent then start_date >= $fit_start when has_enough then start_date >= $first_date else true end
group by all
order by leg_code, pair, days
