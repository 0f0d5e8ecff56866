-- One row per pair, in order: what METRIC needs, with demand as the fit window and the one before it show it.
with demands as (
    select
        pair,
        greatest(sum(demand) filter (date >= $fit_start), 0)::double as demand,
        greatest(sum(demand) filter (date < $fit_start), 0)::double as earlier_demand
    from daily_moves
    where date between $earlier_start and $as_of and demand <> 0
    group by all
),

watched as (
    select
        item,
        site,
        $as_of::date - greatest($fit_start::date, first_date) + 1 as days,
        $fit_start::date - greatest($earlier_start::date, first_date) as earlier_days
    from observed_spans
)

select
    coalesce(pairs.parent_pair, -1)::bigint as parent,
    sites.depth,
    if(sites.kind = 'vendor', 0, pairs.stock_level)::double as stock_level,
    coalesce((parameters.demand_per_year + parameters.induced_per_year) / 365, 0) as usual_per_day,
    if(parameters.demand_source = 'item_sites' or days <= 0, null, coalesce(demand, 0) / days) as fit_per_day,
    if(parameters.demand_source = 'item_sites' or earlier_days <= 0, null, coalesce(earlier_demand, 0) / earlier_days)
        as earlier_per_day,
    coalesce(parameters.local_repair_share, 1) as local_repair_share,
    coalesce(parameters.repair_days, 0) as repair_days,
    coalesce(parameters.ship_days, 0) as ship_days,
    if(full_resupply.item is null, $depot_delay_days, 0)::double as unknown_delay_days
from pairs
join sites using (site)
left join parameters using (item, site)
left join watched using (item, site)
left join demands using (pair)
left join full_resupply using (item, site)
order by pairs.pair
