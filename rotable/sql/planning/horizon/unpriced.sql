-- One row per item that has demand or backorders but no price there, unless a finding names it already.
select distinct
    'unplanned' as kind,
    pairs.item,
    'It has no repair cost, so no repairs are planned for it. Give repair_cost in items.' as message
from unpriced
join pairs using (pair)
where pairs.item not in (select item from findings where kind = 'unplanned' and item is not null)
order by pairs.item
