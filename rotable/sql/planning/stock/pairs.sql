-- One row per pair, in order, with all that a stock model needs of it.
-- Today's level is the given one, or else what the log says that the site owns. A log that leaves nothing on
-- any shelf records demand only, and says nothing of that.
select
    pairs.parent_pair,
    pairs.item_index,
    pairs.site_index,
    items.family,
    items.unit_cost,
    coalesce(
        pairs.stock_level,
        greatest(position + coalesce(carcasses, 0) + carcasses_in_transit, 0)
            * (exists (from positions where on_hand > 0))::bigint,
        0
    ) as today,
    given.min_level,
    coalesce(given.max_level, if(sites.kind = 'vendor', coalesce(pairs.stock_level, 0), item_inputs.max_level))
        as max_level,
    if(sites.kind = 'vendor', null, item_inputs.min_level) as item_min_level,
    -- Where the fleet is known, a pair counts only by grounding it.
    if(sites.fleet is null and items.per_unit > 0 and items.depth = 0, sites.weight, 0)::double as backorder_weight,
    sites.weight::double as site_weight,
    parameters.demand_per_year,
    parameters.demand_source not in ('item_sites', 'log') as lacks_demand,
    parameters.variance_to_mean,
    parameters.lumpiness,
    parameters.variance_source = 'item_sites' as is_variance_given,
    parameters.local_repair_share,
    parameters.repair_days,
    parameters.ship_days,
    coalesce(given.scrap_share, if(pairs.parent_pair < 0, items.scrap_share, 0)) as scrap_share,
    items.purchase_days,
    coalesce(site_inputs.bypass_share, 0) as bypass_share,
    coalesce(site_inputs.lateral_days, 'infinity'::double) as lateral_days,
    coalesce(sites.repair_servers, 0) as servers,
    coalesce(repair_laws.cv, 1) as repair_cv,
    item_inputs.mtbf_hours,
    coalesce(item_inputs.mttr_hours, 0) as mttr_hours,
    coalesce(item_inputs.false_removal_ratio, 0) as false_removal_ratio,
    coalesce(site_inputs.detection_share, 0) as detection_share
from pairs
join items using (item)
join sites using (site)
join parameters using (item, site)
left join positions using (item, site)
left join input_item_sites as given using (item, site)
left join input_items as item_inputs using (item)
left join input_sites as site_inputs using (site)
left join (from laws where quantity = 'repair') as repair_laws using (item, site)
order by pairs.pair
