-- One row per pair seen in both windows: how far the earlier histogram is from the fit window's.
with cumulative as (
    select
        pair,
        sum(days) over rising as days,
        sum(earlier_days) over rising as earlier_days
    from window_levels
    window rising as (partition by pair order by net rows unbounded preceding)
),

totals as (
    select pair, sum(days) as days, sum(earlier_days) as earlier_days
    from window_levels
    group by pair
    having sum(days) > 0 and sum(earlier_days) > 0
),

distances as (
    select pair, max(abs(cumulative.days / totals.days - cumulative.earlier_days / totals.earlier_days)) as ks
    from cumulative
    join totals using (pair)
    group by pair
)

select pairs.item, pairs.site, 'last_period' as model, 'holdout' as period, distances.ks
from distances
join pairs using (pair)
order by pair
