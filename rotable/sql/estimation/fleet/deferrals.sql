-- One row per part: the days for which an end item may operate without it.
select
    item,
    case
        when items.per_unit = 0 or essentiality = 'go' then 'infinity'::double
        when essentiality = 'go-if' and depth = 0 then coalesce(defer_days, $defer_days)
        else 0
    end as defer_days
from items
left join input_items using (item)
