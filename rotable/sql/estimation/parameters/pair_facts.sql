-- One row per pair, in order: where it stands, what its site logs, and what the user gave.
with running as (
    select pair, sum("count" * fleet_parts.per_unit * coalesce(duty_share, 1) order by fleet_index) as units
    from fleet_parts
    join fleet_types using (fleet_index)
    join pairs using (pair)
    left join input_structure on parent = end_item and child = pairs.item
    group by pair
),

main_vendors as (
    select item_index, first(other_index order by units desc, other_index) as vendor_index
    from (select item_index, other_index, sum(opened) as units from jobs join pairs using (pair) where leg = 'vendor' group by all)
    where other_index is not null
    group by item_index
)

select
    pairs.item,
    pairs.site,
    pairs.item_index,
    pairs.site_index,
    pairs.parent_pair,
    pairs.installed::double as installed,
    items.depth as part_depth,
    input_items.scrap_share as item_scrap_share,
    items.purchase_days,
    coalesce(sites.fleet > 0, not site_logs.has_sites_below) and not site_logs.is_vendor as may_operate,
    site_logs.is_vendor,
    site_logs.has_vendor_parent,
    site_logs.has_sites_below,
    site_logs.first_date is not null as keeps_log,
    site_logs.is_shipped_to,
    site_logs.logs_turn_ins,
    site_logs.has_inducts,
    site_logs.counts_carcasses,
    site_logs.given_up_by = 'shipment' as gives_up_by_shipment,
    coalesce(main_vendors.vendor_index, named_vendors.site_index, -1) as vendor_index,
    pairs.repair_cost,
    pairs.stock_level::double as stock_level,
    site_logs.repairs_unannounced,
    site_logs.given_up_by = 'receipt' as gives_up_by_receipt,
    coalesce($as_of - spans.first_date + 1, 0) as days_watched,
    sites.repair_servers::double as repair_servers,
    sites.ship_days as site_ship_days,
    input_sites.return_days as site_return_days,
    spans.first_date is not null or coalesce(given.stock_level > 0, false) as is_stock_known,
    1 + coalesce(false_removal_ratio, 0) * (1 - coalesce(detection_share, 0)) as removals_per_failure,
    nullif(running.units * coalesce(operating_share, 1), 0) * 24 * 365 / mtbf_hours as failures_per_year,
    given.demand_per_year,
    given.variance_to_mean,
    given.local_repair_share,
    given.repair_days,
    given.ship_days,
    given.return_days,
    coalesce(given.order_quantity, 1) as order_quantity,
    coalesce(given.repair_batch, 1) as repair_batch,
    coalesce(given.repair_priority, 0) as repair_priority,
    given.scrap_share
from pairs
join items using (item)
join sites using (site)
join site_logs using (site)
left join observed_spans as spans using (item, site)
left join input_item_sites as given using (item, site)
left join input_items using (item)
left join input_sites using (site)
left join running using (pair)
left join main_vendors on main_vendors.item_index = pairs.item_index
left join sites as named_vendors on named_vendors.site = input_items.vendor and named_vendors.kind = 'vendor'
order by pairs.pair
