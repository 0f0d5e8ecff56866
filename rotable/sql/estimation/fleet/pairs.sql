-- One row per pair, in order: its levels, rates, times and price.
with without_level as (
    select item, site, pair from pairs where stock_level is null
),

highest as (
    select pair, max(net) as net from availability join without_level using (item, site) group by pair
),

held as (
    select
        pair,
        -- A log that leaves nothing on any shelf records demand only, and says nothing of what a site holds.
        greatest(position + coalesce(carcasses, 0) + carcasses_in_transit - coalesce(borrowed, 0), 0)
            * (exists (from positions where on_hand > 0))::bigint as units,
        greatest(highest.net, position) as most
    from positions
    join without_level using (item, site)
    left join highest using (pair)
),

given as (
    from input_item_sites
    where coalesce(min_level, max_level, scrap_share, order_quantity, repair_batch, repair_priority) is not null
),

first_prices as (
    select item, arg_max(repair_cost, from_quantity) as repair_cost
    from input_repair_costs
    where from_quantity <= 1
    group by item
)

select
    pairs.item_index as item,
    pairs.site_index as site,
    pairs.parent_pair as parent,
    coalesce(pairs.stock_level, held.units) as stock_level,
    pairs.stock_level is not null as is_level_given,
    coalesce(pairs.stock_level + coalesce(pairs.kit_level, 0), greatest(held.most, pairs.kit_level, 0)) as order_up_to,
    given.min_level::double as min_level,
    if(sites.kind = 'vendor', null, item_inputs.min_level)::double as item_min_level,
    coalesce(given.max_level, if(sites.kind = 'vendor', coalesce(pairs.stock_level, 0), item_inputs.max_level))::double
        as max_level,
    parameters.demand_per_year,
    parameters.induced_per_year,
    parameters.demand_per_hour,
    parameters.lumpiness,
    coalesce(parameters.lumpiness_error, 0) as lumpiness_error,
    parameters.variance_to_mean,
    parameters.variance_source = 'item_sites' as is_variance_given,
    parameters.demand_source = 'item_sites' as is_demand_given,
    coalesce(parameters.shared_demand_error, 0) as shared_demand_error,
    coalesce(parameters.turn_round_error, 0) as turn_round_error,
    parameters.local_repair_share,
    parameters.repair_days,
    parameters.ship_days,
    if(full_resupply.item is null, $depot_delay_days, 0)::double as outside_days,
    -- A file that an earlier release published has none of these four estimates.
    coalesce(parameters.return_days, 0) as return_days,
    coalesce(parameters.induction_days, 0) as induction_days,
    coalesce(parameters.scrap_share, given.scrap_share, if(pairs.parent_pair < 0, items.scrap_share, 0)) as scrap_share,
    coalesce(parameters.purchase_days, items.purchase_days, parameters.repair_days)
        + coalesce(parameters.days_to_scrap, 0) as purchase_days,
    coalesce(parameters.purchase_days, items.purchase_days) is not null as is_purchase_known,
    coalesce(parameters.purchase_days, items.purchase_days)::double as lead_days,
    coalesce(given.order_quantity, 1) as order_quantity,
    coalesce(given.repair_batch, 1) as repair_batch,
    coalesce(given.repair_priority, 0) as repair_priority,
    coalesce(first_prices.repair_cost, pairs.repair_cost) as repair_cost,
    -- A top that supplies nobody, and sends some repairs outside, pays for those and not for its own.
    pairs.parent_pair < 0 and (parameters.local_repair_share >= 1 or pairs.pair in (select parent_pair from pairs))
        as is_depot,
    false as is_repair_barred
from parameters
join pairs using (item, site)
join items using (item)
join sites using (site)
left join given using (item, site)
left join input_items as item_inputs using (item)
left join full_resupply using (item, site)
left join held using (pair)
left join first_prices using (item)
order by pairs.pair
