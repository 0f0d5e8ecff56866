-- One row per pair and level seen in the fit window or in the window before it, with its days in each.
-- The earlier window counts only for pairs that were already being observed then.
with earlier as (
    select levels.item, levels.site, levels.net, levels.days
    from earlier_levels as levels
    join observed_spans using (item, site)
    where observed_spans.first_date < $fit_start
),

stacked as (
    select item, site, net, days, 0 as earlier_days from availability
    union all
    select item, site, net, 0, days from earlier
)

select pairs.pair, stacked.net, sum(days)::bigint as days, sum(earlier_days)::bigint as earlier_days
from stacked
join pairs using (item, site)
group by all
