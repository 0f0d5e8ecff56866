-- One row per asset and stretch of days down. Within a stretch, the date less the day's rank stays the same.
with by_part as (
    select asset, stretch, item, min(site) as site, min(date) as from_date, max(date) as to_date, count(*) as days
    from (select *, date - (dense_rank() over (partition by asset order by date))::integer as stretch from asset_holes)
    group by all
)

select
    asset,
    min(from_date) as from_date,
    max(to_date) as to_date,
    first(item order by days desc, item) as item,
    first(site order by days desc, item) as site
from by_part
group by asset, stretch
order by all
