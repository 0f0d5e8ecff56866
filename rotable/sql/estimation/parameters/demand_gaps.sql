-- One row per pair and number of days between two demands in the fit window; the last gap is still open.
-- Whole days say little about the gaps of a pair with five demands or more on a day, so it is left out.
with busy as (
    select pair, sum(demand) - count(*) as same_day, $as_of - max(date) as open_days
    from demand_days
    where demand > 0 and date >= $fit_start
    group by all
    having sum(demand) > $fewest and sum(demand) < 5 * count(*) and count(*) > $fewest / 2
),

gaps as (
    select pair, date - lag(date) over (partition by pair order by date) as days
    from demand_days
    semi join busy using (pair)
    where demand > 0 and date >= $fit_start
)

select pair, days, count(*)::double as finished, 0::double as still_open from gaps where days > 0 group by all
union all
select pair, 0, same_day, 0 from busy where same_day > 0
union all
select pair, open_days, 0, 1 from busy
order by all
