"""What it is worth that the depot chooses a unit's destination only when the unit is ready.

Naming the site today values a unit at that site's own chance of needing it, which is too little: among many
sites, one will. With hindsight, the n-th unit is needed whenever the sites' backorders add up to n, which is
too much. The truth lies between (compare Eppen and Schrage 1981), and is taken as a fixed mixture. The law of
that sum is fitted to its mean and variance.
"""

from dataclasses import dataclass

import numpy as np

from rotable.models.arrays import Floats, Integers, column_totals, totals
from rotable.models.horizon.problem import Problem
from rotable.models.horizon.shortfalls import Shortfalls, tabulate_shortfalls

# How far the truth lies towards hindsight.
HINDSIGHT = 0.75
# The correlation between sites of the error in an item's rate.
RATE_CORRELATION = 0.5
TINY = 1e-12


@dataclass(frozen=True)
class Pools:
    """One pool for each item and top site, of all the sites below it."""

    pool: Integers  # by pair
    hindsight: Floats  # by pool: the mixture's weight; none where only one site has demand
    own_stock: Integers  # pool, checkpoint: what its sites hold or expect for themselves
    shortfalls: Shortfalls  # of the demand beyond each site's own stock, added up

    def cover(self, supply: Integers) -> Integers:
        """What the depot has given to make this supply, less the backorders that are certain."""
        return column_totals(self.pool, supply, len(self.hindsight)).astype(np.int64) - self.own_stock

    def backorders(self, supply: Integers, by_site: Floats) -> Floats:
        """Expected backorders, from those that sites would have if all destinations were fixed today."""
        fixed = column_totals(self.pool, by_site, len(self.hindsight))
        left = np.minimum(self.shortfalls.expected(self.cover(supply)) / np.maximum(fixed, TINY), 1)
        return by_site * (1 - self.hindsight[:, None] * (1 - left))[self.pool]


def form_pools(problem: Problem, shortfalls: Shortfalls, supply: Integers, rate_deviation: Floats) -> Pools:
    """`rate_deviation` is the standard deviation of demand that comes from not knowing its rate."""
    tops = problem.generations[0]
    pool, stock = np.searchsorted(tops, problem.top), np.maximum(supply, 0)

    def pooled(values: Floats | Integers) -> Floats:
        return column_totals(pool, values, len(tops))

    mean = shortfalls.expected(stock)
    variance = pooled(np.maximum(shortfalls.expected_square(stock) - mean**2, 0))
    rate_deviation = rate_deviation * shortfalls.chance_short(stock - 1)
    variance += RATE_CORRELATION * (pooled(rate_deviation) ** 2 - pooled(rate_deviation**2))
    has_choice = totals(pool, shortfalls.mean[:, -1] > 0, len(tops)) > 1
    law = tabulate_shortfalls(pooled(mean), variance / np.maximum(pooled(mean), TINY))
    return Pools(pool, np.where(has_choice, HINDSIGHT, 0.0), pooled(stock).astype(np.int64), law)
