-- One row per item and site that a model needs: those named, an end item's parts where it operates,
-- their sub-parts, and all of these at the sites that resupply them.
with recursive seeds as (
    select item, site from named_pairs semi join items using (item)
    union
    select child, site from fleet_epochs join input_structure on parent = end_item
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
