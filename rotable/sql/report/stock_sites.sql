-- One row per site and type of end item: its long-run availability by the recommended stock model.
with shares as (
    select site, end_item, fleet, plan, if($cannibalize, cannibalized_availability, availability) as availability
    from stock_availability
    where model = $stock_model
)

select
    site,
    end_item,
    max(fleet) as fleet,
    max(availability) filter (plan = 'current') as with_current,
    max(availability) filter (plan = 'optimal') as with_optimal,
    with_optimal - with_current as gain
from shares
group by site, end_item
order by with_current, site, end_item
