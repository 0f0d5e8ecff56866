-- One finding per input that a computed stock model cannot use, naming the first row that gives it.
with models as (
    select unnest($models) as model
),

unused as (
    select model, 'variance_to_mean' as input, item, site, file, line,
        'it takes demand as Poisson; vari-metric uses the ratio' as cause
    from input_item_sites, models
    where model = 'metric' and variance_to_mean <> 1
    union all
    select model, 'demand_law', item, site, file, line,
        'it sees no more of demand than a mean and a variance; simulated and p-metric use the law'
    from input_item_sites
    join (select item, site from laws where quantity = 'demand' and family <> 'exponential') using (item, site)
    cross join models
    where demand_law is not null
    union all
    select model, 'ship_law', item, site, file, line,
        'it is exact for constant shipping times only, and uses the mean; simulated uses the law'
    from input_item_sites
    join (select item, site from laws where quantity = 'ship' and family <> 'constant') using (item, site)
    cross join models
    where model = 'exact' and ship_law is not null
    union all
    select model, 'cycles', item, site, file, line,
        'it assumes steady demand; '
            || if($has_cyclic, 'only the cyclic plan covers scheduled failures', 'add cyclic to stock.models')
    from input_cycles, models
    union all
    select model, 'repair_days', item, site, given.file, given.line,
        'without a local_repair_share, the site is taken to send every failed unit to its parent'
    from input_item_sites as given
    join parameters using (item, site)
    cross join models
    where given.repair_days > 0 and parameters.local_repair_share = 0 and local_repair_share_source = 'default'
    union all
    select model, 'mttr_hours', item, null, file, line,
        'its availability counts only waits for spares; optimal-ao adds the time to restore'
    from input_items, models
    where mttr_hours > 0 and not list_contains($models, 'optimal-ao')
    union all
    select model, 'mtbf_hours', item, site, input_items.file, input_items.line,
        'demand from item_sites or the log comes first'
    from input_items
    join parameters using (item)
    cross join models
    where model = 'optimal-ao' and mtbf_hours is not null
        and demand_source in ('item_sites', 'log') and demand_per_year > 0
    union all
    select model, 'lateral_days', null, own.site, own.file, own.line,
        'lending needs two sites with one parent that both have lateral_days and resupply no other site'
    from input_sites as own, models
    where own.lateral_days is not null and (
        own.site in (select parent from sites where parent is not null)
        or not exists (
            from input_sites as other
            where other.parent = own.parent and other.site <> own.site and other.lateral_days is not null
        )
    )
),

firsts as (
    select *, count(*) over (partition by model, input) as row_count
    from unused
    qualify row_number() over (partition by model, input order by file, line, item, site) = 1
)

select
    'unused_input' as kind,
    if(row_count = 1, item, null) as item,
    if(row_count = 1, site, null) as site,
    concat(
        'The stock model ', model, ' does not use ', input, ' (',
        coalesce(file || ' line ' || line, item, site),
        if(row_count > 1, ' and ' || (row_count - 1) || ' more', ''), '): ', cause, '.'
    ) as message
from firsts
order by model, input
