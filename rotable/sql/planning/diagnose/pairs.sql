-- One row per pair, in order: what the recommended model predicts at today's level, and what the log shows.
-- It begins with the columns of estimation/parameters/pair_facts that a history of demand needs.
-- Backorders can be seen only at a site whose log has some.
with sites_with_shortages as (
    select site from site_logs where has_backorders
    union
    select site from item_downtime
),

watched as (
    select
        item,
        site,
        $as_of - first_date + 1 as all_days,
        if(site in (from sites_with_shortages), $as_of - greatest(first_date, $fit_start) + 1, null) as days
    from observed_spans
)

select
    pairs.item_index,
    pairs.site_index,
    pairs.installed::double as installed,
    items.depth as part_depth,
    coalesce(sites.fleet > 0, not site_logs.has_sites_below) and not site_logs.is_vendor as may_operate,
    coalesce(watched.all_days, 0) as days_watched,
    demand_per_year + induced_per_year as removals_per_year,
    plan.stock::double as stock,
    plan.pipeline_mean,
    coalesce(plan.pipeline_variance, plan.pipeline_mean) as pipeline_variance,
    plan.holes,
    case when demand_per_year = 0 then 0 when plan.backorders > 0 then plan.holes / plan.backorders else 1 end
        as own_share,
    if(demand_per_year > 0, coalesce(backorder_days, 0) / watched.days, null) as seen_backorders,
    watched.days::double as watched_days,
    greatest(
        if(local_repair_share > 0, repair_days, 0), if(local_repair_share < 1, parameters.ship_days, 0),
        plan.wait_days, 1
    ) as lead_days,
    if(laws.source = 'log', laws.cv, null) as demand_cv,
    coalesce(repair_laws.cv, 1) as repair_cv,
    variance_source = 'item_sites' or demand_source = 'item_sites' as is_given,
    if(local_repair_share > 0, repair_shops.utilization, null) as shop_utilization,
    local_repair_share > 0 as repairs_here,
    coalesce(carcasses, 0)::double as carcasses,
    ("position" + coalesce(carcasses, 0) + carcasses_in_transit)::double as owned
from pairs
join items using (item)
join sites using (site)
join site_logs using (site)
join parameters using (item, site)
join positions using (item, site)
left join (from stock_plan where model = $model and plan = 'current') as plan using (item, site)
left join watched using (item, site)
left join item_downtime using (item, site)
left join (from laws where quantity = 'demand') as laws using (item, site)
left join (from laws where quantity = 'repair') as repair_laws using (item, site)
left join repair_shops using (site)
order by pair
