-- One finding per item and site whose snapshots count only some of its part numbers.
select
    'partial_count' as kind,
    item,
    site,
    format(
        'The snapshot of {} counts only some of the part numbers of {}. {} '
        || 'unit(s) under the others were carried on from the log. If there are none, give them a row with 0.',
        max(date), item, arg_max(carried, date)
    ) as message
from merged_snapshots
where carried > 0
group by item, site
order by item, site
