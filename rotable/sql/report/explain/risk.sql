-- One row per site where the item may run short, with the chance within each span.
select
    site,
    max(probability) filter (days = 7) as in_7_days,
    max(probability) filter (days = 14) as in_14_days,
    max(probability) filter (days = 30) as in_30_days,
    max(grounding_probability) filter (days = 30) as grounding_in_30_days
from shortage_risk
where item = $item
group by site
having in_30_days > 0
order by in_30_days desc, site
