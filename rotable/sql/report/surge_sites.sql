-- One row per site and type of end item: its worst day of the surge, the hardest hit first.
with days as (
    select *, if($cannibalize, cannibalized_availability, availability) as share from surge_days
)

select
    site,
    end_item,
    first(date order by share, backorders desc, date) filter (plan = 'current') as worst_date,
    min(share) filter (plan = 'current') as lowest,
    min(share) filter (plan = 'kit') as lowest_with_kit,
    max(backorders) filter (plan = 'current') as peak_backorders
from days
group by site, end_item
order by lowest, peak_backorders desc, site, end_item
