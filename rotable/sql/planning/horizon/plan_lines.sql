-- One row per step of the horizon plan, with its reason in words.
select
    'horizon' as method,
    true as recommended,
    lines.rank,
    pairs.item,
    pairs.site,
    lines.quantity,
    lines.cost,
    lines.position,
    lines.expected_demand,
    lines.gain_per_cost,
    concat(
        case when lines.is_pinned then 'Pinned. ' end,
        format(
            'Net stock {} now, {} with what is due in; {:.1f} more needed within {:.0f} days. ',
            positions.net, lines.position, lines.expected_demand, lines.days_ahead
        ),
        case
            when lines.gain_days >= 0.05 then format('Gains {:.1f} {}.', lines.gain_days, $gain_unit::varchar)
            when not lines.is_pinned then 'Mainly a reserve for later periods.'
        end
    ).trim() as reason
from lines
join pairs using (pair)
join positions using (item, site)
order by lines.rank
