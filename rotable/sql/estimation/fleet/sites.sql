-- One row per site, in order.
select
    site as name,
    parent_index as parent,
    sites.kind = 'vendor' as is_vendor,
    site in (from bases) as is_base,
    sites.fleet::double as fleet,
    coalesce(home_index, -1) as home,
    sites.weight::double as weight,
    coalesce(sites.repair_servers, 0) as repair_servers,
    coalesce(given.lateral_days, 'infinity'::double) as lateral_days,
    coalesce(given.bypass_share, 0) as bypass_share
from sites
left join input_sites as given using (site)
left join (select homes.site, site_index as home_index from homes join sites on sites.site = home) using (site)
order by site_index
