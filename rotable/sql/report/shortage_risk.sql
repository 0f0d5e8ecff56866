-- One row per item and site with a 5% chance or more of running short, the likeliest to ground an end item first.
with chances as (
    select
        item,
        site,
        max(grounding_probability) filter (days = 7) as grounds_7,
        max(probability) filter (days = 7) as short_7,
        max(probability) filter (days = 14) as short_14,
        max(probability) filter (days = 30) as short_30
    from shortage_risk
    where probability > 0
    group by item, site
    having short_30 >= 0.05
),

due as (
    select item, site, min(due_date) as next_due from due_in where kind <> 'carcass' and not is_overdue group by all
)

select
    item,
    description,
    site,
    coalesce(grounds_7, if(exists (from shortage_risk where grounding_probability notnull), 0, null)) as grounds_7,
    coalesce(short_7, 0) as short_7,
    coalesce(short_14, 0) as short_14,
    short_30,
    on_hand,
    greatest(-net, 0) as short_now,
    next_due
from chances
left join item_list using (item)
left join positions using (item, site)
left join due using (item, site)
order by grounds_7 desc, short_7 desc, item, site
