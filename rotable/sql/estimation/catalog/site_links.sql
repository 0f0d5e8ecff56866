-- One row per site that another resupplies.
select parent, site as child, file, line
from input_sites
where parent is not null
order by site
