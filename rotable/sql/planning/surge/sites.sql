-- One row per site, in order.
select site, parent_index, site in (from bases) as is_base
from sites
order by site_index
