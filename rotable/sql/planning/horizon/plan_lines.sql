-- One row per step of the horizon plan, with its reason in words.
select
    'horizon' as method,
    true as recommended,
    steps.rank,
    pairs.item,
    pairs.site,
    steps.quantity,
    steps.cost,
    steps.position,
    steps.expected_demand,
    steps.gain_per_cost,
    concat(
        case when steps.is_pinned then 'Pinned. ' end,
        format(
            'Net stock {} now, {} with what is due in; {:.1f} more needed within {:.0f} days. ',
            positions.net, steps.position, steps.expected_demand, steps.days_ahead
        ),
        case
            when steps.gain_days >= 0.05 then format('Gains {:.1f} {}.', steps.gain_days, $gain_unit::varchar)
            when not steps.is_pinned then 'Mainly a reserve for later periods.'
        end
    ).trim() as reason
from steps
join pairs using (pair)
join positions using (item, site)
order by steps.rank
