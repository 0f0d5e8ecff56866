-- One finding per item that is removed at a site with a known fleet, where no end item carries it.
select
    'grounds_nothing' as kind,
    item,
    min(site) as site,
    concat(
        'It has demand here', if(count(*) > 1, ' and at ' || (count(*) - 1) || ' more sites', ''),
        ', but no end item in service carries it, so its holes ground nothing in any plan. ',
        'List it under its end item in structure, check the fleet, or give it a per_unit of 0.'
    ) as message
from pairs
join items using (item)
join sites using (site)
join parameters using (item, site)
where demand_per_year > 0 and items.depth = 0 and items.per_unit > 0
    and (sites.fleet is not null or site in (select site from homes))
    and not exists (
        from homes join pairs as carried on carried.site = home
        where homes.site = pairs.site and carried.item = pairs.item and carried.installed > 0
    )
    and item in (select item from deferrals where isfinite(defer_days))
group by item
order by item
