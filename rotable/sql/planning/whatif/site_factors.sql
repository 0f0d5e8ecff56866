-- One row per site that a what-if's factors apply to.
with chosen as (
    select site, kind = 'vendor' or site in (select parent from sites where parent is not null) as is_depot
    from sites
    where len($sites::varchar[]) = 0 or list_contains($sites::varchar[], site)
)

select
    site,
    is_depot,
    $flying::double as flying,
    $repair_time::double * if(is_depot, $depot_repair_time::double, 1) as repair_time,
    $ship_time::double as ship_time,
    $return_time::double as return_time
from chosen
