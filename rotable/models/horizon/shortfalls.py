"""Tables of expected backorders (EBO) against supply, for many laws of demand at once."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from rotable.compiled import inner, kernel
from rotable.models.arrays import Floats, Integers, with_room
from rotable.models.counts import fill_backorders, fill_pmf

NEGLIGIBLE_SHORTFALL = 1e-6
# A law's table grows with its variance-to-mean ratio; beyond this, the ranking of repairs hardly changes.
LARGEST_RATIO = 1000.0
CELLS_AT_ONCE = 100_000

Each = Callable[..., Iterable]  # `map`, or the same on threads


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

    def at(self, checkpoints: slice) -> "Shortfalls":
        return Shortfalls._make([self.values, *(column[:, checkpoints].copy() for column in self[1:])])

    def chance_short(self, supply: Integers) -> Floats:
        """P(demand > supply) at each checkpoint."""
        return self.expected(supply) - self.expected(supply + 1)


@kernel
def _look_up(shortfalls: Shortfalls, rows: Integers, supply: Integers, expected: Floats) -> None:
    for index in range(len(rows)):
        for checkpoint in range(supply.shape[1]):
            expected[index, checkpoint] = shortfall(
                shortfalls, rows[index], checkpoint, supply[index, checkpoint]
            )


@inner
def shortfall(shortfalls: Shortfalls, pair: int, checkpoint: int, supply: int) -> float:
    """E(demand - supply)+."""
    if supply < 0:
        return shortfalls.mean[pair, checkpoint] - supply
    return shortfalls.values[
        shortfalls.start[pair, checkpoint] + min(supply, shortfalls.length[pair, checkpoint] - 1)
    ]


@inner
def chance_short(shortfalls: Shortfalls, pair: int, checkpoint: int, supply: int) -> float:
    """P(demand > supply)."""
    if supply < 0:
        return 1.0
    if supply + 1 >= shortfalls.length[pair, checkpoint]:
        return 0.0
    index = shortfalls.start[pair, checkpoint] + supply
    return shortfalls.values[index] - shortfalls.values[index + 1]


def tabulate_shortfalls(mean: Floats, ratio: Floats, each: Each = map) -> Shortfalls:
    """The loss function of a negative binomial law (Poisson at a ratio of 1) for every cell."""
    means, ratios, length = mean.ravel(), ratio.ravel(), np.empty(mean.size, np.int64)
    pieces = [slice(first, first + CELLS_AT_ONCE) for first in range(0, mean.size + 1, CELLS_AT_ONCE)]
    values = list(each(lambda cells: _tabulate(means[cells], ratios[cells], length[cells]), pieces))
    start = np.cumsum(length) - length
    return Shortfalls(np.concatenate(values), start.reshape(mean.shape), length.reshape(mean.shape), mean)


@kernel
def _tabulate(mean: Floats, ratio: Floats, length: Integers) -> Floats:
    values, probabilities, used = np.empty(8 * len(mean)), np.empty(64), 0
    for cell in range(len(mean)):
        variance = mean[cell] * min(max(ratio[cell], 1.0), LARGEST_RATIO)
        size = fill_pmf(mean[cell], variance, probabilities)
        while size == len(probabilities):
            probabilities = np.empty(2 * size)
            size = fill_pmf(mean[cell], variance, probabilities)
        if used + size > len(values):
            values = with_room(values, used + size)
        fill_backorders(probabilities, size, values[used:])
        while size > 1 and values[used + size - 2] < NEGLIGIBLE_SHORTFALL:
            size -= 1
        values[used + size - 1] = 0.0
        length[cell] = size
        used += size
    return values[:used]
