-- One row per item and site with repairs that the plan leaves out.
select
    missed.rank,
    pairs.item,
    pairs.site,
    missed.quantity,
    missed.cost,
    missed.gain_days,
    missed.gain_per_cost,
    missed.cause
from missed
join pairs using (pair)
order by missed.rank
