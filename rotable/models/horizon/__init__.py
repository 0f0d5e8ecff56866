"""The horizon plan: which repairs to fund, given what is on the shelf tonight.

In the manner of the US Air Force's DRIVE (Abell et al. 1992), rank single repairs by the availability
that they buy per unit of money. A repair started today is judged over the days that it alone can serve,
from its arrival until the next period's repairs arrive.

Assumptions and limits:

- Demand is negative binomial and independent between items and sites. It does not slow as end items go down.
- Repair and shipping times are their means, and everything that is due arrives on its day.
- The depot names a unit's destination only when the unit is ready; `pooling` approximates what that gains.
- Repairs below the top of the tree of sites cost no money and do not wait for any.
- Availability does not add over items, so it is maximised by repeated linearisation. The optimum is local.
- An SRU's shortage is valued as a delay to its LRUs' repairs; it is not part of the predicted availability.
"""
