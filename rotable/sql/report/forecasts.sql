-- One row per period and plan, for all sites together.
select
    case method
        when 'first_come' then 'First come, first served'
        when 'horizon' then 'Horizon plan'
        else 'Network plan'
    end || if(method = $method, ' (recommended)', '') as plan,
    from_date,
    to_date,
    availability as expected,
    if(availability notnull, [availability_low, availability_high], null) as likely_range,
    if(method <> 'first_come', gain, null) as gain,
    backorders as expected_backorders
from forecasts
where site is null
order by period = 'served' desc, method = $method desc, method = 'first_come', method
