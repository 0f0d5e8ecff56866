-- One row per pair, in order: what METRIC needs, with demand and mean net stock as one window shows them.
with demands as (
    select item, site, sum(demand) as demand
    from daily_moves
    where date between $first_date and $last_date
    group by all
),

levels as (
    select
        pair,
        sum(net::double * if($is_holdout, earlier_days, days))
            / nullif(sum(if($is_holdout, earlier_days, days)), 0) as mean_net
    from window_levels
    group by pair
),

rates as (
    select
        item,
        site,
        greatest(coalesce(demands.demand, 0), 0)::double
            / ($last_date::date - greatest($first_date::date, observed_spans.first_date) + 1) as demand_per_day
    from observed_spans
    left join demands using (item, site)
    where observed_spans.first_date <= $last_date
)

select
    coalesce(pairs.parent_pair, -1)::bigint as parent,
    sites.depth,
    if(sites.kind = 'vendor', 0, pairs.stock_level)::double as stock_level,
    levels.mean_net,
    coalesce(
        if(parameters.demand_source = 'item_sites', null, rates.demand_per_day),
        (parameters.demand_per_year + parameters.induced_per_year) / 365,
        0
    ) as demand_per_day,
    coalesce(parameters.local_repair_share, 1) as local_repair_share,
    coalesce(parameters.repair_days, 0) as repair_days,
    coalesce(parameters.ship_days, 0) as ship_days,
    if(full_resupply.item is null, $depot_delay_days, 0)::double as unknown_delay_days
from pairs
join sites using (site)
left join parameters using (item, site)
left join rates using (item, site)
left join levels using (pair)
left join full_resupply using (item, site)
order by pairs.pair
