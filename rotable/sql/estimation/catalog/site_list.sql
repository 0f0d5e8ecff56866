-- One row per site.
select site, parent, fleet, weight, ship_days, repair_servers, kind from sites
