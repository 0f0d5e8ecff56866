-- One row per site that the item's units pass through.
select site, removed, received, repaired, sent_up, scrapped, bought
from material_flow
where item = $item
order by site
