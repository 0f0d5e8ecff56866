-- One finding per group of items, or of sites, whose names differ only in leading zeros, letter case,
-- spaces or punctuation. They stay apart. And one per name that may be a report's total, or a missing value.
with names as (
    select 'item' as thing, item as name from input_transactions group by item
    union
    select 'item', item from input_snapshots group by item
    union
    select 'item', item from input_items
    union
    select 'item', item
    from (select distinct item from counted_jobs)
    anti join newest_numbers on item = old_item
    union
    select 'item', item from input_item_sites group by item
    union
    select 'site', site from file_counts where site is not null group by site
    union
    select 'site', site from input_snapshots group by site
    union
    select 'site', site from input_sites
    union
    select 'site', to_site from input_transfers group by to_site
    union
    select 'site', parent from input_sites where parent is not null
    union
    select 'site', site from input_item_sites group by site
),

plain as (
    select thing, name, regexp_replace(translate(upper(name), '–—’', '--'''), '\.0*$|\s', '', 'g') as letters from names
),

groups as (
    select thing, list(name order by name) as names
    from plain
    -- Punctuation is left out only in long numbers: 1-11 is not 11-1.
    group by thing, ltrim(if(length(letters) > 8, translate(letters, '._/-', ''), letters), '0')
    having count(*) > 1
)

select
    'similar_' || thing || 's' as kind,
    if(thing = 'item', names[1], null) as item,
    if(thing = 'site', names[1], null) as site,
    format(
        'The {}s {} may be one, but count apart. If they are one, {}.',
        thing,
        array_to_string(names, ' and '),
        if(thing = 'item', 'add a row to supersessions', 'say so under [locations]')
    ) as message
from groups
union all
select
    'doubtful_name' as kind,
    if(thing = 'item', name, null) as item,
    if(thing = 'site', name, null) as site,
    format('{} counts as a real {}. If its rows are totals or have no {}, take them out.', name, thing, thing)
        as message
from names
where regexp_full_match(lower(name), 'null|totals?:?')
order by kind, item, site
