-- One row per law that item_sites gives, as a family and perhaps its coefficient of variation.
with given as (
    unpivot (select item, site, demand_law as demand, repair_law as repair, ship_law as ship from input_item_sites)
    on demand, repair, ship into name quantity value law
)

select
    item,
    site,
    quantity,
    split_part(law, ' ', 1) as family,
    case family when 'exponential' then 1 when 'constant' then 0 else try_cast(split_part(law, ' ', 2) as double) end
        as cv,
    case quantity when 'demand' then 365 / nullif(demand_per_year, 0) when 'repair' then repair_days else ship_days end
        as mean_days,
    'item_sites' as source
from given
join parameters using (item, site)
order by all
