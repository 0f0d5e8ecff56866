"""What it is worth that the depot chooses a unit's destination only when the unit is ready.

Naming the site today values a unit at that site's own chance of needing it, which is too little: among many
sites, one will. With hindsight, the n-th unit is needed whenever the sites' backorders add up to n, which is
too much. The truth lies between (compare Eppen and Schrage 1981), and is taken as a fixed mixture. The law of
that sum is fitted to its mean and variance.
"""

from dataclasses import dataclass, replace

import numpy as np

from rotable.compiled import kernel
from rotable.models.arrays import Floats, Integers, column_totals, totals
from rotable.models.horizon.problem import Problem
from rotable.models.horizon.shortfalls import Each, Shortfalls, shortfall, tabulate_shortfalls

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

    def at(self, checkpoints: slice) -> "Pools":
        return replace(
            self, own_stock=self.own_stock[:, checkpoints], shortfalls=self.shortfalls.at(checkpoints)
        )

    def cover(self, supply: Integers) -> Integers:
        """What the depot has given to make this supply, less the backorders that are certain."""
        return column_totals(self.pool, supply, len(self.hindsight)).astype(np.int64) - self.own_stock

    def backorders(self, supply: Integers, by_site: Floats) -> Floats:
        """Expected backorders, from those that sites would have if all destinations were fixed today."""
        fixed = column_totals(self.pool, by_site, len(self.hindsight))
        left = np.minimum(self.shortfalls.expected(self.cover(supply)) / np.maximum(fixed, TINY), 1)
        return by_site * (1 - self.hindsight[:, None] * (1 - left)).take(self.pool, axis=0)


def form_pools(
    problem: Problem, shortfalls: Shortfalls, supply: Integers, rate_variance: Floats, each: Each
) -> Pools:
    """`rate_variance` is the variance of demand that comes from not knowing its rate."""
    tops = problem.generations[0]
    pool, sums = np.searchsorted(tops, problem.top), np.zeros((5, len(tops), supply.shape[1]))
    _add_up(shortfalls, supply, rate_variance, pool, sums)
    stock, mean, variance, rate_deviation, rate_squares = sums
    variance += RATE_CORRELATION * (rate_deviation**2 - rate_squares)
    has_choice = totals(pool, shortfalls.mean[:, -1] > 0, len(tops)) > 1
    law = tabulate_shortfalls(mean, variance / np.maximum(mean, TINY), each)
    return Pools(pool, np.where(has_choice, HINDSIGHT, 0.0), stock.astype(np.int64), law)


@kernel
def _add_up(
    shortfalls: Shortfalls, supply: Integers, rate_variance: Floats, pool: Integers, sums: Floats
) -> None:
    for pair in range(len(pool)):
        for checkpoint in range(supply.shape[1]):
            stock, beyond = max(supply[pair, checkpoint], 0), 0.0
            for units in range(shortfalls.length[pair, checkpoint] - 1, stock, -1):
                beyond += shortfalls.values[shortfalls.start[pair, checkpoint] + units]
            mean = shortfall(shortfalls, pair, checkpoint, stock)
            deviation = np.sqrt(rate_variance[pair, checkpoint])
            deviation *= shortfall(shortfalls, pair, checkpoint, stock - 1) - mean
            variance = max(2 * beyond + mean - mean**2, 0.0)
            for row, value in enumerate((float(stock), mean, variance, deviation, deviation**2)):
                sums[row, pool[pair], checkpoint] += value
