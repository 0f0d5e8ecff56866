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
    deferred_days - loan_days as spare_days,
    concat(
        'Borrow ', counted(quantity, 'unit'), ' for ', coalesce(removal::varchar, 'the hole'), ' at ', site, ': ',
        coalesce('one of ours would take about ' || counted(round(wait_days::double), 'day'), 'none of ours is on its way'),
        '.'
    ) as words
from chosen
join pairs using (pair)
