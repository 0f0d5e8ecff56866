-- One finding per line that was marked done, and has lately come free again with no record of it.
select
    'decision_unrecorded' as kind,
    item,
    site,
    format(
        '{} ({} {}) was marked done on {}, but the records still lack {} of it, so the plans no longer count on that.',
        action_id, action, quantity, date, unrecorded
    ) as message
from decisions
where unrecorded > 0 and $as_of - until_date between 0 and $week::integer
union all
select
    'unknown_action',
    null,
    null,
    format(
        '{} has {:,} mark(s) on lines of no list that is still kept, the first in line {}: {}. '
        || 'Such a line stays away, but the plans cannot allow for it.',
        file, count(*), min(line), arg_min(action_id, line)
    )
from decisions
where action is null and is_in_force
group by file
order by all
