-- One row per vendor or own shop, that with the most orders past their promise first.
select
    vendor,
    if(is_own, 'yes', null) as is_own,
    orders,
    open_orders,
    late_orders,
    on_time_share,
    promised_days,
    repair_days,
    recent_repair_days,
    scrap_share,
    no_fault_share,
    mean_cost
from vendors
order by late_orders desc, on_time_share, orders desc, vendor
