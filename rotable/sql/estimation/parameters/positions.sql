-- One row per pair: what it has and what it expects, at the end of the as-of day.
with expected as (
    select
        item,
        site,
        sum(quantity) filter (kind in ('repair', 'vendor') and not is_overdue) as in_repair,
        sum(quantity) filter (kind = 'shipment' and not is_overdue) as in_transit,
        sum(quantity) filter (kind = 'order' and not is_overdue) as on_order,
        sum(quantity) filter (kind = 'carcass' and not is_overdue) as carcasses_in_transit,
        sum(quantity) filter (is_overdue) as overdue,
        sum(quantity) as due
    from due_in
    group by all
),

below as (
    select parent_pair as pair, sum(carcasses) as carcasses_below
    from carcass_counts
    join pairs using (pair)
    group by all
),

loans as (
    select item, site, sum(quantity) filter (kind = 'loan') as borrowed, sum(quantity) as owed
    from book_loans
    where returned_date is null
    group by all
),

filled as (
    select
        pair,
        item,
        site,
        carcasses,
        -- What only a snapshot shows a depot to owe is its bases' orders, which are no holes.
        has_sites_below and coalesce(fleet, 0) = 0 and items.depth = 0 and not has_backorders as owes_sites,
        is_counted is false as is_guessed,
        -- A list of demands alone tells of no stock, and neither does a site without records.
        bool_or(is_counted is true or closing_balances.pair is not null and has_inflow)
            over (partition by pairs.item_index)
            and (bool_or(closing_balances.pair is not null) over (partition by pairs.site_index) or due > 0 or owed > 0
                or site_logs.first_date is not null or is_vendor) as is_recorded,
        coalesce(
            columns(['on_hand', 'backorders', 'net', 'in_repair', 'in_transit', 'on_order', 'overdue',
                'carcasses_in_transit', 'carcasses_below', 'borrowed', 'owed']),
            0
        )
    from pairs
    join items using (item)
    join sites using (site)
    join site_logs using (site)
    left join closing_balances using (pair)
    left join loans using (item, site)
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
    carcasses_below,
    borrowed,
    if(
        is_recorded,
        "position" + if(owes_sites, backorders, 0) + overdue + coalesce(carcasses, 0) + carcasses_in_transit - owed,
        null
    ) as owned,
    is_guessed
from filled
order by pair
