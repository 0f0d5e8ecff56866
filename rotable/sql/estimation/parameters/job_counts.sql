-- One row per leg and pair with steps that no document pairs: what counting alone can tell.
-- The opening number of jobs is the snapshot's, or the smallest that never goes negative.
with linking_legs as (
    -- Where documents link the steps, an end with an unknown document ends no job that the log began.
    select leg
    from jobs
    where has_document and finished + diverted > 0
    group by leg
    having count(*) < 5 or avg(is_paired::integer) >= 0.2
),

-- A receipt that stands for giving a unit up need not carry its removal's document.
replaced_pairs as (
    select pair from pairs join site_logs using (site) where given_up_by = 'receipt'
),

counts as (
    select 'shop' as leg, pair, counted_on, counted from repair_counts
),

changes as (
    select leg, pair, start_date as date, if(is_paired, opened - finished - diverted, opened) as opened,
        0 as finished, 0 as diverted
    from jobs
    where if(is_paired, opened > finished + diverted, opened != 0)
    union all
    select leg, pair, end_date, 0, finished, diverted
    from jobs
    left join counts using (leg, pair)
    where not is_paired and end_date is not null
        and (
            not has_document or leg not in (from linking_legs) or end_date > counted_on
            or (leg = 'shop' and finished = 0 and pair in (from replaced_pairs))
        )
    union all
    select leg, pair, counted_on, 0, 0, 0 from counts
),

running as (
    select
        leg,
        pair,
        date,
        sum(opened)::bigint as opened_today,
        sum(finished)::bigint as finished_today,
        sum(diverted)::bigint as diverted_today,
        opened_today - finished_today - diverted_today as change,
        sum(change) over so_far as level,
        date - max(if(opened_today > 0, date, null)) over so_far as days_since_start
    from changes
    group by leg, pair, date
    window so_far as (partition by leg, pair order by date rows unbounded preceding)
),

totals as (
    select
        leg,
        pair,
        sum(opened_today) as opened_ever,
        sum(change) as closing,
        least(min(level), 0) as lowest,
        min(level) filter (date >= counted_on) as lowest_since_count,
        min(level) filter (date = counted_on) as level_at_count,
        sum(if(date >= $fit_start, opened_today, 0)) as opened,
        sum(if(date >= $fit_start, finished_today, 0)) as finished,
        sum(if(date >= $fit_start, diverted_today, 0)) as diverted,
        sum(change * ($as_of - greatest(date, $fit_start))) as job_days,
        sum(if(date >= $fit_start, diverted_today * days_since_start, 0)) as divert_lag_days,
        sum(change::hugeint * change)
            / greatest(sum(abs(opened_today) + abs(finished_today) + abs(diverted_today)), 1) as batch_size
    from running
    left join counts using (leg, pair)
    group by leg, pair
),

paired_at_count as (
    select leg, pair, sum(finished + diverted) as paired
    from jobs
    join counts using (leg, pair)
    where is_paired and start_date <= counted_on and end_date > counted_on
    group by all
),

levelled as (
    select
        totals.*,
        greatest(counted - coalesce(paired, 0) - level_at_count, -coalesce(lowest_since_count, lowest)) as opening,
        $as_of - greatest($fit_start, first_date) as window_days,
        $as_of - first_date as log_days
    from totals
    join pairs using (pair)
    join site_logs using (site)
    left join counts using (leg, pair)
    left join paired_at_count using (leg, pair)
)

select
    leg,
    pair,
    (closing + opening)::bigint as still_open,
    greatest(opened_ever - (closing - lowest), 0)::double as ever_ended,
    opened::double as opened,
    greatest(finished, 0)::double as finished,
    greatest(diverted, 0)::double as diverted,
    (job_days + greatest(opening, -lowest) * window_days)::double as job_days,
    coalesce(divert_lag_days, 0)::double as divert_lag_days,
    window_days::double as window_days,
    log_days::double as log_days,
    greatest(batch_size, 1) as batch_size,
    lowest < 0 and level_at_count is null as opens_midstream
from levelled
