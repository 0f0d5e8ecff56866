-- One row per pair and repairer of its units. Most pairs have only their own shop.
select item, site, vendor, units, time_share from repairers
union all
select item, site, site, if(parent_pair < 0, 1e-9, 0), 1 from pairs anti join repairers using (item, site)
