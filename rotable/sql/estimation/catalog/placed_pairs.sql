-- One row per item and site that a model needs: those named, an end item's parts where it operates or will,
-- their sub-parts, and all of these at the sites that resupply them.
with recursive later_types as (
    select distinct site, end_item from input_fleets where from_date > $as_of and "count" > 0
),

seeds as (
    select item, site from named_pairs semi join items using (item)
    union
    from station_pairs
    union
    select child, site from fleet_epochs join input_structure on parent = end_item
    union
    select child, site from later_types join input_structure on parent = end_item
    union
    -- A type without a parts list takes along the parts of the sites where it operates today.
    select item, later.site
    from later_types as later
    anti join input_structure on parent = later.end_item
    join fleet_epochs as today on today.end_item = later.end_item or today.end_item is null
    join named_pairs on named_pairs.site = today.site
    semi join items using (item)
),

supplied as (
    select item, site from seeds
    union
    select item, parent from supplied join sites using (site) where parent is not null
),

opened as (
    select item, site from supplied
    union
    select child, site from opened join part_links on parent = item
)

select item, site from opened
