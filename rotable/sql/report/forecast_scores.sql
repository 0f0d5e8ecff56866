-- One row per earlier forecast for all sites together whose days have passed, newest first.
select
    as_of as made_on,
    case method
        when 'first_come' then 'First come, first served'
        when 'horizon' then 'Horizon plan'
        else 'Network plan'
    end as plan,
    from_date,
    to_date,
    availability as expected,
    if(availability notnull, [availability_low, availability_high], null) as likely_range,
    observed,
    if(is_within, 'yes', 'no') as is_within
from forecast_scores
where site is null
order by as_of desc, from_date desc, plan
