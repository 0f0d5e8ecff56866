"""Whether one failed unit is worth its repair: the quote against the price, the lead time and the surplus.

Once good, the unit removes a backorder with the chance that the pipeline exceeds the other units. It waits
while that is worth less than the cost of holding it. Otherwise it is repaired, unless a new unit costs less
even with the longer wait for it. A repaired unit is taken to be as good as new.
"""

from typing import NamedTuple

import numpy as np

from rotable.models.arrays import Flags, Floats, Integers
from rotable.models.counts import backorders


class Verdict(NamedTuple):
    chance: Floats  # that the unit is needed
    buying_cost: Floats  # the price, with the wait; NaN without a price
    hold: Flags
    scrap: Flags


class Terms(NamedTuple):
    pipeline_mean: Floats
    pipeline_variance: Floats
    price: Floats
    days_later: Floats  # by which a purchase comes after a repair
    day_cost: Floats  # of a backorder
    holding_per_day: float  # as a share of the value

    def weigh(self, row: Integers, quote: Floats, other_units: Integers) -> Verdict:
        """`other_units` is the position without the unit: on hand and due in, less backorders."""
        stock = np.maximum(other_units + 1, 0)
        chance = 1 - backorders(self.pipeline_mean[row], self.pipeline_variance[row], stock)[2]
        worth, price = self.day_cost[row] * chance, self.price[row]
        hold = worth < self.holding_per_day * np.fmin(quote, price)
        buying_cost = price + worth * np.maximum(self.days_later[row], 0)
        return Verdict(chance, buying_cost, hold, ~hold & (quote > buying_cost))
