-- One finding per input that Dyna-METRIC cannot use, naming the first row that gives it.
with unused as (
    select 'repair_servers' as input, site as subject, file, line, 'it assumes unlimited repair' as cause
    from input_sites
    where repair_servers is not null
    union all
    select 'lateral_days', site, file, line, 'it lends nothing between sites'
    from input_sites
    where lateral_days is not null
    union all
    select 'cycles', item, file, line, 'it has no scheduled maintenance'
    from input_cycles
    union all
    select 'demand_law', item, file, line, 'it sees no more of demand than a mean and a variance'
    from input_item_sites
    where demand_law is not null and not starts_with(lower(demand_law), 'exp')
    union all
    select 'kit_level', item, file, line, 'it starts from stock_level alone, and its kit is what to add to that'
    from input_item_sites
    where kit_level > 0
    union all
    select 'max_level', item, file, line, 'its kit is held apart from the levels, and has no limit'
    from (
        select item, max_level, file, line from input_items
        union all
        select item, max_level, file, line from input_item_sites
    )
    where max_level is not null and $has_target
    union all
    select 'the later count in fleets', site, file, line, 'it keeps today''s fleet throughout'
    from input_fleets
    where from_date > $as_of and from_date <= $last_date
    union all
    select 'stock.finite_fleet', 'the settings', null, null, 'the programme is flown whatever is grounded'
    where $finite_fleet
)

select
    'unused_input' as kind,
    concat(
        'The surge model does not use ', input, ' (', coalesce(file || ' line ' || line, subject), '): ', cause, '.'
    ) as message
from unused
qualify row_number() over (partition by input order by file, line, subject) = 1
order by input
