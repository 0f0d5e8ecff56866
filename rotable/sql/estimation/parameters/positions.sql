-- One row per pair: what it has and what it expects, at the end of the as-of day.
with expected as (
    select
        item,
        site,
        sum(quantity) filter (kind in ('repair', 'vendor') and not is_overdue) as in_repair,
        sum(quantity) filter (kind = 'shipment' and not is_overdue) as in_transit,
        sum(quantity) filter (kind = 'order' and not is_overdue) as on_order,
        sum(quantity) filter (kind = 'carcass' and not is_overdue) as carcasses_in_transit,
        sum(quantity) filter (is_overdue) as overdue
    from due_in
    group by all
),

below as (
    select parent_pair as pair, sum(carcasses) as carcasses_below
    from carcass_counts
    join pairs using (pair)
    group by all
),

filled as (
    select
        pair,
        item,
        site,
        carcasses,
        coalesce(
            columns(['on_hand', 'backorders', 'net', 'in_repair', 'in_transit', 'on_order', 'overdue',
                'carcasses_in_transit', 'carcasses_below']),
            0
        )
    from pairs
    left join closing_balances using (item, site)
    left join expected using (item, site)
    left join carcass_counts using (pair)
    left join below using (pair)
)

select
    item,
    site,
    on_hand,
    backorders,
    net,
    in_repair,
    in_transit,
    on_order,
    overdue,
    net + in_repair + in_transit + on_order as "position",
    carcasses,
    carcasses_in_transit,
    carcasses_below
from filled
order by pair
