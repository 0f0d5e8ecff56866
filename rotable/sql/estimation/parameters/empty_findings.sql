-- One row per shelf that has been empty for five demands' time, where the log would not show them.
select
    'empty_shelf' as kind,
    item,
    site,
    format(
        'Its shelf has been empty since {}, and the log records no backorders. Demand is taken to go on as before. '
        'If it is out of use, give it a demand_per_year of 0.',
        empty_since
    ) as message
from empty_shelves
join parameters using (item, site)
semi join (from silent_sites where not lists_removals) using (site)
where demand_source = 'log' and not is_guessed and demand_per_year * ($as_of - empty_since) >= 5 * 365
order by all
