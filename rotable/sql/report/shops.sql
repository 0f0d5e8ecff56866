-- One row per repair shop with a limited number of servers, busiest first.
select site, repair_servers, utilization, servers_needed, wait_probability, wait_days
from repair_shops
order by utilization desc, site
