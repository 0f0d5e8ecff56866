-- One row per type of end item and part on its list; none unless a count is to change.
select
    parent as name,
    item_index as item,
    greatest(coalesce(quantity, items.per_unit), 1)::bigint as per_unit,
    least(needed, greatest(coalesce(quantity, items.per_unit), 1))::bigint as needed,
    greatest(coalesce(quantity, items.per_unit), 1) * coalesce(duty_share, 1)::double as running,
    24 * 365 / mtbf_hours * (1 + coalesce(false_removal_ratio, 0)) as removals_per_year
from input_structure
join items on item = child
left join input_items using (item)
where parent in (select end_item from input_fleets) and exists (from input_fleets where from_date > $as_of)
order by all
