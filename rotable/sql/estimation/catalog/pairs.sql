-- One row per item and site that a model needs, by item and then by site, parents first.
with recursive numbered as (
    select
        row_number() over (order by item_index, site_index) - 1 as pair,
        item,
        site,
        item_index,
        site_index,
        parent_index,
        items.repair_cost
    from placed_pairs
    join items using (item)
    join sites using (site)
),

-- A price given at a site holds for the sites below it, unless they have their own.
site_prices as (
    select item, site, repair_cost, 0 as distance from input_item_sites where repair_cost is not null
    union all
    select item, sites.site, repair_cost, distance + 1
    from site_prices
    join sites on sites.parent = site_prices.site
),

nearest_prices as (
    select item, site, arg_min(repair_cost, distance) as repair_cost from site_prices group by all
),

installed as (
    select needs.item, needs.site, sum(types."count" * needs.per_unit)::bigint as installed
    from fleet_needs as needs
    join fleet_types as types on types.site = needs.site and types.end_item is not distinct from needs.end_item
    group by all
)

select
    own.pair,
    own.item,
    own.site,
    own.item_index,
    own.site_index,
    coalesce(parents.pair, -1) as parent_pair,
    given.stock_level,
    given.kit_level,
    coalesce(nearest_prices.repair_cost, own.repair_cost) as repair_cost,
    coalesce(installed.installed, 0) as installed
from numbered as own
left join input_item_sites as given using (item, site)
left join nearest_prices using (item, site)
left join installed using (item, site)
left join numbered as parents on parents.item_index = own.item_index and parents.site_index = own.parent_index
order by own.pair
