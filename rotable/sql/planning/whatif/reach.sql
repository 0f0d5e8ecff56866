-- One row: whether each factor finds a figure to change.
select
    count(*) filter (flying <> 1 and is_demanded) > 0
        or exists (from site_factors join fleet_types using (site) where hours_factor <> 1) as flying,
    count(*) filter (repair_share > 0 and is_repaired) > 0 as repair_time,
    count(*) filter (has_depot and is_repaired) > 0 as depot_repair_time,
    count(*) filter (share > 0 and is_shipped) > 0 as ship_time,
    count(*) filter (share > 0 and is_returned) > 0 as return_time
from uses
join pair_factors using (item, site)
