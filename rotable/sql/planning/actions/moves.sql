-- One line per item and site that is sent units.
insert into lines by name
select
    line_id('move', target.item, target.site, source.site) as action_id,
    'move' as action,
    target.item,
    target.site,
    source.site as from_site,
    quantity,
    0 as cost,
    gain_days,
    spare_days,
    'Send ' as words,
    concat(
        ' from ', source.site, ', which ', shelf_in_words(from_net), ', to ', target.site, ', which ',
        shelf_in_words(net), if(is_for_level, ', to reach the recommended stock levels.', '.')
    ) as more_words,
    'good' as takes,
    source.site as taken_at
from chosen
join pairs as target using (pair)
join pairs as source on source.pair = from_pair
