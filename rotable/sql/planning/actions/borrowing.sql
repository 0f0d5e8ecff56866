-- One line per item and site to borrow for.
insert into lines by name
select
    line_id('borrow', item, site, null) as action_id,
    'borrow' as action,
    item,
    site,
    quantity,
    quantity * fee::double as cost,
    gain_days,
    loan_days - notice_days as spare_days,
    concat(
        'Borrow ', counted(quantity, 'unit'), ' at ', site, ' for ',
        coalesce(removal::varchar || if(quantity > 1, ' and others', ''), if(quantity > 1, 'the holes', 'the hole')),
        if(deferred_days > 0, ', whose deferral ends on ' || ($as_of + ceil(deferred_days)::integer), ''), ': ',
        coalesce('one of ours would take about ' || counted(round(wait_days::double), 'day'), 'none of ours is on its way'),
        '.'
    ) as words
from chosen
join pairs using (pair)
