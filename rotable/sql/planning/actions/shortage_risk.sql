-- One row per item, site and span, with names for its pair.
select item, site, days, probability, grounding_probability
from chances
join pairs using (pair)
order by pair, days
