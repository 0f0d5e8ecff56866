-- One line per rogue unit, wherever it is.
insert into lines by name
select
    line_id('quarantine', item, null, serial) as action_id,
    'quarantine' as action,
    item,
    site,
    serial,
    1 as quantity,
    0 as cost,
    0 as gain_days,
    if(state in ('good', 'failed'), 0, 'infinity'::double) as spare_days,
    format(
        'Quarantine serial {} {}: it has come off {} times, far sooner than its like.',
        serial,
        case state
            when 'good' then format('from the shelf at {}', site)
            when 'failed' then format('at {}, and keep it out of routine repair', site)
            when 'installed' then 'when it next comes off' || coalesce(' ' || asset, '')
            when 'in_repair' then 'when it is back from ' || order_in_words('repair order', document, null::varchar)
            when 'in_transit' then format('when it arrives at {}', site)
            else format('when it turns up, last seen at {} on {}', site, date)
        end,
        removals
    ) as words
from rogue_places
