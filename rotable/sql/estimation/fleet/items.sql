-- One row per part, in order.
select
    item as name,
    family,
    depth > 0 as is_sru,
    false as is_bulk,
    item not in (from fixed_items) as is_movable,
    if(isfinite(deferrals.defer_days), items.per_unit, 0) as per_unit,
    items.unit_cost,
    coalesce(given.mttr_hours, 0) / 24 as mttr_days,
    deferrals.defer_days,
    greatest(coalesce(borrowing.borrow_days, 'infinity'), deferrals.defer_days) as borrow_days,
    borrowing.borrow_cost,
    given.pool_days
from items
join deferrals using (item)
left join borrowing using (item)
left join input_items as given using (item)
order by item_index
