-- One row per item: its demand, its units and their price. Stock that goes round the repair loop keeps its value.
select
    item,
    sum(demand_per_year order by site) as demand,
    sum(if(demand_source in ('log', 'pooled'), demand_per_year, 0) order by site) as logged,
    greatest(max(lumpiness), 1) as lumpiness,
    coalesce(sum(
        greatest(on_hand, 0) + in_repair + in_transit + overdue + coalesce(carcasses, 0) + carcasses_in_transit
    ), 0) as units,
    coalesce(sum(greatest(on_hand, 0)), 0) as on_hand,
    coalesce(any_value(unit_cost), if(exists (from item_list where unit_cost > 0), 0, 1)) as price,
    coalesce(sum(greatest(-net, 0)), 0) as short
from parameters
join item_list using (item)
left join positions using (item, site)
group by item
