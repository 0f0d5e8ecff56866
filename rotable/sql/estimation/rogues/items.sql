-- One row per item with a failure on a named serial. Units that were on before the window and are on still have
-- no record; they are the part of the fleet's places that no life fills.
with places as (
    select
        item,
        sum(per_unit * "count" * (to_date - greatest(from_date, $first_date) + 1)) as place_days
    from fleet_needs
    join fleet_epochs on fleet_epochs.site = fleet_needs.site
        and fleet_epochs.end_item is not distinct from fleet_needs.end_item
    where to_date >= $first_date
    group by item
),

-- Removals without a serial fill places too.
named as (
    select item, avg((serial is not null)::integer) as share from book_removals where date >= $first_date group by item
)

select
    row_number() over (order by item) - 1 as item_index,
    item,
    greatest(coalesce(any_value(place_days * share), 0) - sum(days), 0)::double as unseen_days,
    count(distinct serial) + unseen_days / ($as_of - $first_date + 1) as units,
    coalesce(avg(days_off), if(bool_or(is_repeat), 0, 'infinity'::double)) as days_off
from lives
left join places using (item)
left join named using (item)
group by item
having bool_or(is_failure)
order by item
