-- One row: how many pairs depend on a default. A default that no unit ever meets is not counted.
with active_items as (
    select item from parameters group by item having max(demand_per_year + induced_per_year) > 0
),

active as (
    select parameters.*, parent_pair
    from parameters
    join pairs using (item, site)
    semi join active_items using (item)
)

select
    count(*) filter (demand_per_year > 0) as with_demand,
    count(*) filter (repair_days_source = 'default' and local_repair_share > 0) as default_repair,
    count(*) filter (ship_days_source = 'default' and ship_days > 0 and local_repair_share < 1) as default_ship,
    count(*) filter (local_repair_share_source = 'default' and parent_pair >= 0 and demand_per_year > 0)
        as default_share,
    (select coalesce(bool_and(code in ('issue', 'backorder', 'release', 'cancel')), false) from events)
        and not exists (from input_snapshots) as demand_only,
    (
        select count(*)
        from events
        semi join (from site_logs where has_sites_below and only_child is null) using (site)
        where code = 'shipment' and is_serviceable and other_site is null
    ) as unaddressed,
    (
        select count(*)
        from site_logs
        where parent is null and is_shipped_to and not (is_vendor or has_sites_below or takes_in_repairs)
            and exists (from site_logs where takes_in_repairs)
    ) as without_parent
from active
