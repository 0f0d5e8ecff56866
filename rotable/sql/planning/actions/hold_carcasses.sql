-- One line per item and depot with carcasses that are not worth repairing yet.
insert into lines by name
select
    line_id('hold', item, site, null) as action_id,
    'hold' as action,
    item,
    site,
    quantity,
    0 as cost,
    saving,
    0 as gain_days,
    'infinity'::double as spare_days,
    'Leave ' as words,
    format(
        ' unrepaired: with {} on hand, due in or planned, another has {} of being needed.',
        counted(others, 'good unit'), chance_in_words(chance)
    ) as more_words,
    'failed' as takes,
    site as taken_at
from chosen
join pairs using (pair)
