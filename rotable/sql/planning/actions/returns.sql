-- One line per loan to settle.
insert into lines by name
select
    line_id('return', own.item, own.site, job) as action_id,
    'return' as action,
    own.item,
    own.site,
    giver.site as from_site,
    document::varchar as document,
    quantity,
    0 as cost,
    0 as gain_days,
    0 as spare_days,
    concat(
        'Settle ', order_in_words(if(kind = 'pool', 'pool exchange', kind), chosen.document::varchar, null::varchar),
        ', open for ', counted(days_open, 'day'), ', with '
    ) as words,
    if(
        needs_good_unit,
        format(' from {}, which then has {} of being short within a week.', giver.site, chance_in_words(chance)),
        '.'
    ) as more_words,
    if(needs_good_unit, 'good', 'failed') as takes,
    giver.site as taken_at
from chosen
join pairs as own using (pair)
join pairs as giver on giver.pair = from_pair
