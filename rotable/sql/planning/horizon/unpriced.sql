-- One row per item that has demand or backorders but no price there, unless the network plan names it already.
select distinct
    'unplanned' as kind,
    pairs.item,
    'It has no repair cost, so no repairs are planned for it. Give repair_cost in items.' as message
from unpriced
join pairs using (pair)
where pairs.item not in (select item from network_outcomes where status = 'unpriced')
order by pairs.item
