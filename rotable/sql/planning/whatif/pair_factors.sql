-- One row per pair, with the factors that fall on it. Each list of names narrows them further. A part that is
-- split between vendors, or fitted to several types, takes the share of a factor that the chosen ones have in it.
with recursive fitted as (
    select site, end_item, child as item, "count" * greatest(coalesce(quantity, 1), 1)::double as units
    from fleet_types
    join input_structure on parent = end_item
    where len($end_items::varchar[]) > 0
    union all
    select site, end_item, item, "count" * greatest(per_unit, 1)
    from (from fleet_types anti join input_structure on parent = end_item), items
    where len($end_items::varchar[]) > 0 and depth = 0
),

inside as (
    from fitted
    union all
    select site, end_item, child, units * quantity from inside join part_links on parent = item
),

type_shares as (
    select item, site, sum(if(list_contains($end_items::varchar[], end_item), units, 0)) / nullif(sum(units), 0)
        as type_share
    from inside
    group by grouping sets ((item, site), (item))
),

chosen_shops as (
    select
        shops.*,
        len($vendors::varchar[]) = 0 or list_contains($vendors::varchar[], vendor) as is_chosen,
        -- A vendor is a site too.
        len($sites::varchar[]) = 0 or list_has_any($sites::varchar[], [site, vendor]) as is_at_site,
        vendor <> site or kind = 'vendor' or site in (select parent from sites where parent is not null) as is_depot
    from shops
    join sites using (site)
),

by_repairer as (
    select
        item,
        site,
        sum(if(is_chosen and is_at_site, time_share, 0) * (
            $repair_time::double * if(is_depot, $depot_repair_time::double, 1) - 1
        )) as repair_change,
        sum(if(is_chosen and is_at_site, time_share, 0)) as chosen_share,
        bool_or(is_chosen and is_at_site and is_depot) as has_depot
    from chosen_shops
    group by all
),

vendor_shares as (
    select
        item,
        coalesce(
            sum(if(is_chosen, units, 0)) / nullif(sum(units), 0), sum(if(is_chosen, time_share, 0)) / sum(time_share)
        ) as vendor_share
    from chosen_shops
    where units > 0 or vendor <> site
    group by item
),

weights as (
    select
        pairs.item,
        pairs.site,
        repair_change,
        chosen_share,
        has_depot,
        (len($items::varchar[]) = 0 or list_contains($items::varchar[], pairs.item))::integer
            * if(len($end_items::varchar[]) = 0, 1, coalesce(here.type_share, overall.type_share, 0)) as part_share,
        part_share * coalesce(vendor_share, 1)
            * (len($sites::varchar[]) = 0 or list_contains($sites::varchar[], pairs.site))::integer as share
    from pairs
    join by_repairer using (item, site)
    left join vendor_shares using (item)
    left join type_shares as here on here.item = pairs.item and here.site = pairs.site
    left join (from type_shares where site is null) as overall on overall.item = pairs.item
)

select
    item,
    site,
    share,
    part_share * chosen_share as repair_share,
    has_depot and part_share > 0 as has_depot,
    if(share = 1, $flying::double, 1 + share * ($flying - 1)) as flying,
    greatest(1 + part_share * repair_change, 0) as repair_time,
    1 + share * ($ship_time::double - 1) as ship_time,
    1 + share * ($return_time::double - 1) as return_time
from weights
