-- One row: the units that a simulation of $days days must follow, in all and of its busiest item.
with by_item as (
    select
        item,
        sum(
            (demand_per_year + induced_per_year) * $days / 365 + backorders + in_repair + in_transit + on_order
            order by site
        ) as units
    from parameters
    join positions using (item, site)
    group by item
)

select coalesce(sum(units order by item), 0) as units, coalesce(max(units), 0) as most_of_one_item
from by_item
