-- One line per item and site whose planned repairs cost more than new units; and the purchases in their place.
insert into lines by name
select
    line_id('scrap', own.item, own.site, null) as action_id,
    'scrap' as action,
    own.item,
    own.site,
    top.site as from_site,
    quantity,
    0 as cost,
    cost as saving,
    0 as gain_days,
    0 as spare_days,
    'Scrap ' as words,
    format(
        ': a repair costs {}, and new {}, or {} with the wait.', money(chosen.cost / quantity), money(price), money(buying_cost)
    ) as more_words,
    'failed' as takes,
    top.site as taken_at
from chosen
join pairs as own using (pair)
join pairs as top on top.pair = chosen.top;

insert into replacements
select item, site, quantity, price * quantity, unit_gain_days * quantity, 'in place of repairs that cost more'
from chosen
join pairs using (pair)
