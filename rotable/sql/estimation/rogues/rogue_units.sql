-- One row per serial whose record chance does not explain.
select
    item,
    serial,
    removals,
    by_chance / $units as p_value,
    by_chance,
    concat(
        format('{} failed {} times', serial, failures),
        if(assets > 0, format(' on {} end item{}', assets, if(assets > 1, 's', '')), ''),
        format(', after {:.0f} days on average', mean_days),
        if(has_installs, '', ' with its time in repair'),
        ', where its like would ',
        if(expected < 0.05, 'hardly have failed', format('have failed {:.1f} times', expected)),
        if(no_faults > 0, format('; no fault was found in {} of them.', no_faults), '.')
    ) as reason
from suspects
join verdicts using (suspect)
where is_named
order by p_value, item, serial
