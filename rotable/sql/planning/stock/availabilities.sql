-- Adds the days down for repairs and for services, for each day up, to those for supply.
update stock_availability
set
    inherent_availability = 1 / (1 + repairing),
    achieved_availability = 1 / (1 + repairing + servicing),
    -- Clark's own figure holds all three already.
    operational_availability = if(
        model = 'optimal-ao',
        availability,
        1 / (
            1 / if($cannibalize, coalesce(cannibalized_availability, availability), availability)
            + repairing + coalesce(servicing, 0)
        )
    )
from down
where down.site = stock_availability.site
    and down.end_item::varchar is not distinct from stock_availability.end_item
    and repairing is not null
