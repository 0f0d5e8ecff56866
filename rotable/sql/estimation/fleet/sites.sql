-- One row per site, in order.
select
    site as name,
    parent_index as parent,
    sites.kind = 'vendor' as is_vendor,
    site in (from bases) as is_base,
    sites.fleet::double as fleet,
    sites.weight::double as weight,
    coalesce(sites.repair_servers, 0) as repair_servers,
    coalesce(given.lateral_days, 'infinity'::double) as lateral_days,
    coalesce(given.bypass_share, 0) as bypass_share
from sites
left join input_sites as given using (site)
order by site_index
