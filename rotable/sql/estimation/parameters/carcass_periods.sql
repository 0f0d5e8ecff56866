-- One row per pair and period with moves of carcasses. Periods count back from the as-of day, which ends period 0.
-- `change_days` is what the period's changes add to its own carcass-days, and `lowest` is measured from today's count.
with closing as (
    select pair, sum(change) as closing from carcass_days group by pair
)

select
    pair,
    ($as_of - date) // $period_days as period,
    sum(arrived)::double as arrived,
    sum(gone)::double as gone,
    sum(change)::double as change,
    sum(change * (($as_of - date) % $period_days))::double as change_days,
    min(least(level, level - change) - closing)::double as lowest
from carcass_days
join closing using (pair)
join pairs using (pair)
join site_logs using (site)
where date >= greatest($lookback_start, first_date) and counts_carcasses and not repairs_unannounced
group by all
order by pair, period
