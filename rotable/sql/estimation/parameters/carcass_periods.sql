-- One row per pair and period with moves of carcasses. Periods count back from the as-of day, which ends period 0.
-- `change_days` is what the period's changes add to its own carcass-days, and `lowest` is measured from today's count.
with closing as (
    select pair, closing, greatest($lookback_start, first_date) as first_date
    from (select pair, sum(change)::bigint as closing from carcass_days group by pair)
    join pairs using (pair)
    join site_logs using (site)
    where counts_carcasses and not repairs_unannounced
)

select
    pair,
    ($as_of - date) // $period_days as period,
    sum(arrived::double) as arrived,
    sum(gone::double) as gone,
    sum(change::double) as change,
    sum(change::double * (($as_of - date) % $period_days)) as change_days,
    min(least(level, level - change) - closing)::double as lowest
from carcass_days
join closing using (pair)
where date >= first_date
group by all
order by pair, period
