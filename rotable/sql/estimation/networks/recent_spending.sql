-- At most one row: the fit window's spending per day on depot and vendor repairs or, where the log has none,
-- on the serviceable receipts of the bases.
with counted as (
    select
        deliveries.is_paid_repair,
        -- Decimals add up to the same total in any order.
        sum(try_cast(deliveries.quantity * prices.price as decimal(38, 6))) as cost
    from deliveries
    join prices using (pair)
    where deliveries.is_paid_repair or deliveries.site in (from bases)
    group by all
    having sum(deliveries.quantity) > 0
),

chosen as (
    select is_paid_repair, cost from counted order by is_paid_repair desc limit 1
)

select
    cost::double / ($as_of::date - greatest($fit_start::date, (select min(from_date) from balances)) + 1)
        as cost_per_day,
    if(
        is_paid_repair,
        'the repair cost of the fit window''s depot and vendor repairs',
        'the repair cost of the bases'' serviceable receipts, as the log shows no depot or vendor repairs'
    ) as source
from chosen
where cost > 0
