-- One row per pair: where the repairs are made that the budget pays for.
-- They are a top site's own, unless it supplies nobody and sends some to an outside shop, which takes
-- `outside_days` on top of the shipping time.
select
    pairs.pair,
    pairs.parent_pair < 0 and (
        parameters.local_repair_share >= 1 or pairs.pair in (select parent_pair from pairs)
    ) as is_depot,
    if(full_resupply.item is null, $depot_delay_days, 0)::double as outside_days
from pairs
join parameters using (item, site)
left join full_resupply using (item, site)
