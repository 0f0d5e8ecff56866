-- One row per site, in order, with its shop and how fast it can borrow.
select
    coalesce(sites.repair_servers, 0) as repair_servers,
    coalesce(given.lateral_days::double, 'infinity') as lateral_days
from sites
left join input_sites as given using (site)
order by sites.site_index
