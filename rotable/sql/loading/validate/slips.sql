-- One finding per row with an unusual quantity, and per item with a price of 0.
select
    'unusual_quantity' as kind,
    item,
    format(
        '{}, line {}: the quantity {:,} is left out, as {} otherwise moves at most {:,} at a time. If it is right, '
        || 'add {} = {} under [input.confirmed_quantities] in rotable.toml.',
        file, line, size, item, usual, to_json(item)::varchar, size
    ) as message
from unusual_quantities
join listed_files using (file_id)
anti join corrected_files using (file_id)
union all
select
    'zero_price' as kind,
    item,
    format(
        '{}, line {}: {} has a {} of 0, which the plans take as free. Give the price, or leave the cell empty.',
        file,
        line,
        item,
        concat_ws(' and a ', if(unit_cost = 0, 'unit_cost', null), if(repair_cost = 0, 'repair_cost', null))
    ) as message
from counted_items
join listed_files using (file_id)
where unit_cost = 0 or repair_cost = 0
order by all
