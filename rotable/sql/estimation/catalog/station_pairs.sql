-- One row per line station and part of its fleet, where the station has removed many kinds of part. Any other may
-- fail there next, and the pairs with a removal alone would overstate its rates. The busiest stations come first.
with carried as (
    select item, home
    from (
        select item, site from named_pairs
        union all
        select child, site from fleet_epochs join input_structure on parent = end_item
    )
    join homes using (site)
    semi join (from items where depth = 0) using (item)
    where home in (select home from homes where home <> site)
    group by all
),

stations as (
    select site, home, count(distinct item) as parts
    from events
    join (from homes where home <> site) using (site)
    where code in ('issue', 'backorder') and is_serviceable
    group by all
    having parts >= $min_parts
),

chosen as (
    select site, home
    from stations
    join (select home, count(*) as size from carried group by home) using (home)
    qualify sum(size) over (order by parts desc, site) <= $max_pairs
)

select item, site from chosen join carried using (home)
