-- One row per asset, part and day at whose end the part held the asset down, with the fleet that lost it.
with days as (
    select
        asset,
        item,
        site,
        quantity,
        unnest(range(
            greatest(date + defer_days::integer, $first_date), coalesce(replaced_date, $as_of + 1), interval 1 day
        ))::date as date
    from holes
    join (select item, floor(defer_days) as defer_days from deferrals where isfinite(defer_days)) using (item)
    where asset is not null
),

-- An asset is of the type that its removals name, or else of the one that carries most of its parts.
history as (
    select asset, item, end_item, coalesce(home, site) as home, count(*) as removals
    from book_removals
    left join homes using (site)
    where asset is not null
    group by all
),

fits as (
    select
        asset,
        types.site,
        types.end_item,
        sum(if(history.end_item = types.end_item, removals, 0)) as named,
        sum(if(needs.item is null, 0, removals)) as carried,
        sum(if(home = types.site, removals, 0)) as visits
    from history
    cross join (select distinct site, end_item from fleet_epochs) as types
    left join fleet_needs as needs
        on needs.site = types.site and needs.end_item is not distinct from types.end_item and needs.item = history.item
    group by all
),

-- It counts where it stands if its type is based there, and else where it is mostly seen.
placed as (
    select
        days.asset,
        item,
        date,
        min(days.site) as site,
        any_value(quantity) as quantity,
        first({'site': epochs.site, 'end_item': epochs.end_item} order by
            epochs.site is null, named desc, epochs.site = coalesce(home, days.site) desc, visits desc,
            carried desc, "count" desc, epochs.site, epochs.end_item
        ) as fleet
    from (select asset, item, date, min(site) as site, sum(quantity) as quantity from days group by all) as days
    left join homes using (site)
    left join fits on fits.asset = days.asset
    left join fleet_epochs as epochs
        on epochs.site = fits.site and epochs.end_item is not distinct from fits.end_item
        and date between from_date and to_date
    group by days.asset, item, date
)

select asset, item, site, date, fleet.site as home, fleet.end_item as end_item
from placed
left join input_structure as listed on parent = fleet.end_item and child = item
where placed.quantity > coalesce(listed.quantity - needed, 0)
