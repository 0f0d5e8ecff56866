"""Tables of expected backorders (EBO) against supply, for many laws of demand at once."""

from typing import NamedTuple

import numpy as np

from rotable.compiled import inner, kernel
from rotable.models.arrays import Floats, Integers, with_room
from rotable.models.counts import fill_backorders, fill_pmf, support

NEGLIGIBLE_SHORTFALL = 1e-6
# A law's table grows with its variance-to-mean ratio; beyond this, the ranking of repairs hardly changes.
LARGEST_RATIO = 1000.0


class Shortfalls(NamedTuple):
    """E(demand - supply)+ for supply 0, 1, 2... in one flat array, by pair and checkpoint."""

    values: Floats
    start: Integers
    length: Integers
    mean: Floats

    def expected(self, supply: Integers, rows: Integers | None = None) -> Floats:
        """The expected backorders at each checkpoint, for these rows or for all."""
        expected = np.empty(supply.shape)
        _look_up(self, np.arange(len(supply)) if rows is None else rows, supply, expected)
        return expected

    def expected_square(self, stock: Integers) -> Floats:
        """E((demand - stock)+ squared), for a stock of at least 0."""
        through = np.cumsum(self.values)
        last = self.start + self.length - 1
        return 2 * (through[last] - through[np.minimum(self.start + stock, last)]) + self.expected(stock)

    def chance_short(self, supply: Integers, rows: Integers | None = None) -> Floats:
        """P(demand > supply) at each checkpoint."""
        return self.expected(supply, rows) - self.expected(supply + 1, rows)


@kernel
def _look_up(shortfalls: Shortfalls, rows: Integers, supply: Integers, expected: Floats) -> None:
    values, start, length, mean = shortfalls
    for index in range(len(rows)):
        row = rows[index]
        for checkpoint in range(supply.shape[1]):
            units = supply[index, checkpoint]
            if units < 0:
                expected[index, checkpoint] = mean[row, checkpoint] - units
            else:
                units = min(units, length[row, checkpoint] - 1)
                expected[index, checkpoint] = values[start[row, checkpoint] + units]


@inner
def chance_short(shortfalls: Shortfalls, pair: int, checkpoint: int, supply: int) -> float:
    """P(demand > supply)."""
    if supply < 0:
        return 1.0
    if supply + 1 >= shortfalls.length[pair, checkpoint]:
        return 0.0
    index = shortfalls.start[pair, checkpoint] + supply
    return shortfalls.values[index] - shortfalls.values[index + 1]


def tabulate_shortfalls(mean: Floats, ratio: Floats) -> Shortfalls:
    """The loss function of a negative binomial law (Poisson at a ratio of 1) for every cell."""
    means = mean.ravel()
    length = np.empty(len(means), np.int64)
    values = _tabulate(means, means * np.clip(ratio, 1.0, LARGEST_RATIO).ravel(), length)
    start = np.cumsum(length) - length
    return Shortfalls(values[: length.sum()], start.reshape(mean.shape), length.reshape(mean.shape), mean)


@kernel
def _tabulate(mean: Floats, variance: Floats, length: Integers) -> Floats:
    values, probabilities, used = np.empty(4 * len(mean)), np.empty(64), 0
    for cell in range(len(mean)):
        size = support(mean[cell], variance[cell])
        probabilities = with_room(probabilities, size)
        values = with_room(values, used + size)
        size = fill_pmf(mean[cell], variance[cell], probabilities)
        fill_backorders(probabilities, size, values[used:])
        while size > 1 and values[used + size - 2] < NEGLIGIBLE_SHORTFALL:
            size -= 1
        values[used + size - 1] = 0.0
        length[cell] = size
        used += size
    return values
