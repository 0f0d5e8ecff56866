-- One row per mark: how much of what was done the records do not show yet, and until when the line stays away.
with done as (
    select * from marks where decision = 'done' and is_last
),

-- Each kind of action as the records would show it. A repair may start at any of the item's sites.
recorded as (
    select
        date,
        item,
        case
            when code = 'induct' or (code = 'shipment' and not is_serviceable and sites.kind = 'vendor') then 'repair'
            when code = 'shipment' and is_serviceable then 'move'
            when code = 'scrap' then 'scrap'
            when book = 'loans' then if(quantity > 0, 'borrow', 'return')
        end as action,
        if(action = 'move', events.site, '') as place,
        abs(quantity) as quantity
    from events
    left join sites on sites.site = events.other_site
    where date > (select min(listed_on) from done) and item in (select item from done)
    union all
    select order_date, item, 'buy', '', quantity from book_purchase_orders
    union all
    -- A list of open orders has no date of ordering, and is taken to be up to date.
    select $as_of, item, 'buy', '', quantity from input_open_orders where not exists (from book_purchase_orders)
),

shown as (
    select action_id, sum(recorded.quantity) as shown
    from done
    join recorded
        on recorded.item = done.item and recorded.action = done.action and recorded.date > done.listed_on
        and recorded.place = if(done.action = 'move', done.from_site, '')
    group by action_id
),

-- Lines that the same records could bear out share them.
unshown as (
    select
        action_id,
        sum(quantity) over (partition by action, item, if(action = 'move', from_site, '') order by listed_on, rank)
            - coalesce(shown, 0) as reach,
        greatest(least(quantity, reach), 0) as unrecorded
    from done
    left join shown using (action_id)
    where action in ('move', 'borrow', 'buy', 'return') or (action in ('repair', 'scrap') and not is_about_one)
),

dated as (
    select
        marks.*,
        if(is_last, coalesce(unrecorded, 0), 0)::bigint as unrecorded,
        coalesce(
            until_date,
            decided_on + case
                when decision = 'later' or (decision = 'done' and action = 'expedite') then $week
                when is_about_one then null
                when decision = 'rejected' or action = 'hold' then $period_days
                when unshown.unrecorded = 0 then 2
                when action = 'buy' then $period_days
                else $week
            end::integer
        ) as ends_on
    from marks
    left join unshown using (action_id)
)

select
    action_id,
    decision,
    decided_on as date,
    ends_on as until_date,
    note,
    is_last and coalesce($as_of < ends_on, true) as is_in_force,
    action,
    item,
    site,
    from_site,
    serials,
    document,
    quantity,
    cost,
    unrecorded,
    file,
    line
from dated
order by date desc, action_id
