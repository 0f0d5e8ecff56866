"""The chance that each shelf lacks a unit, in stretches of days that grow longer towards a year ahead.

A shelf's deficit is its demand that is not yet replaced, less what has arrived. A site that supplies others
also bears their backorders. That demand's law is fitted to its mean and variance, as in VARI-METRIC. Arrivals
take three values, which is exact for two single units or one batch.
"""

import math
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rotable.compiled import inner, kernel
from rotable.models.arrays import Floats, Integers, column_totals
from rotable.models.counts import fill_pmf, support
from rotable.models.shortage.shelves import RESUPPLY, Arrivals, Shelves, still_out

EDGES = np.array([0, 1, 3, 7, 14, 25, 45, 90, 180, 360], float)
MIDDLES = (EDGES[1:] + EDGES[:-1]) / 2
LARGEST_RATIO = 1000.0
MONTH = int(np.searchsorted(EDGES, 30)) - 1
PAIRS_AT_ONCE = 20_000

Moments = tuple[Floats | float, Floats | float]


class Need(NamedTuple):
    """By pair and stretch. The deficit is a count of this mean and variance, less `net` and the arrivals."""

    net: Floats  # by pair
    mean: Floats
    variance: Floats
    arrived: Floats
    arrived_variance: Floats
    weight: Floats  # by pair: what a backorder costs there, or at the sites that wait for it

    def short(self, pair: Integers, units: Floats | int = 0, without: Moments = (0.0, 0.0)) -> Floats:
        """P(a backorder)."""
        return self.backorders(pair, units, without)[2]

    def backorders(self, pair: Integers, units: Floats | int = 0, without: Moments = (0.0, 0.0)) -> Floats:
        """EBO, their variance and the chance of any: with `units` more on the shelf, less some arrivals."""
        net = np.rint(self.net[pair] + units).astype(np.int64)
        arrived = self.arrived[pair] - without[0], self.arrived_variance[pair] - without[1]
        found = np.zeros((3, len(pair), len(MIDDLES)))
        _backorders(net, self.mean[pair], self.variance[pair], *arrived, found)
        return found


@kernel
def _backorders(
    net: Integers, mean: Floats, variance: Floats, arrived: Floats, spread: Floats, found: Floats
) -> None:
    law = np.empty(256)
    for row in range(len(net)):
        for stretch in range(mean.shape[1]):
            cell = row, stretch
            found[0, row, stretch], found[1, row, stretch], found[2, row, stretch] = _beyond(
                net[row], mean[cell], variance[cell], arrived[cell], spread[cell], law
            )


@kernel
def _beyond(
    net: int, demand: float, variance: float, arrived: float, spread: float, law: Floats
) -> tuple[float, float, float]:
    """EBO, their variance and the chance of any. `law` is working memory."""
    deviation = math.sqrt(min(max(variance, demand), LARGEST_RATIO * demand))
    low, step, weights = _three_points(arrived, spread)
    if net + low > demand + 4 * deviation + 3 * deviation**2 / max(demand, 1e-9):
        return 0.0, 0.0, 0.0
    size = fill_pmf(demand, deviation**2, law)
    if size == len(law):
        law = np.empty(support(demand, deviation**2))
        size = fill_pmf(demand, deviation**2, law)
    first = second = chance = 0.0
    for point in range(3):
        stock = net + low + point * step
        for count in range(max(stock + 1, 0), size if weights[point] > 0 else 0):
            mass = weights[point] * law[count]
            first, second = first + mass * (count - stock), second + mass * (count - stock) ** 2
            chance += mass
    return first, max(second - first * first, 0.0), chance


@inner
def _three_points(mean: float, variance: float) -> tuple[int, int, tuple[float, float, float]]:
    """The lowest of three evenly spaced counts with this mean and variance, their step, and their weights."""
    if mean < 1e-6:
        return 0, 1, (1.0, 0.0, 0.0)
    step = max(1, round(math.sqrt(2 * max(variance, 0.0))), round(min(variance / mean, LARGEST_RATIO)))
    # Where it can, the middle lies below the mean: the low counts are the ones that run short.
    middle = max(int(mean) if variance + (mean % 1) ** 2 <= step**2 else round(mean), step)
    shift = (mean - middle) / step
    square = min(max(variance / step**2 + shift**2, abs(shift)), 1.0)
    return middle - step, step, ((square - shift) / 2, 1 - square, (square + shift) / 2)


def arrived_by(arrivals: Arrivals) -> tuple[Floats, Floats]:
    """By batch and stretch: the mean and variance of the good units that have come."""
    out = still_out(MIDDLES, arrivals.days.shape[:, None], arrivals.days.scale[:, None])
    chance, quantity = arrivals.good_share[:, None] * (1 - out), arrivals.quantity[:, None]
    return quantity * chance, quantity**2 * chance * (1 - chance)


def days_within(first: Floats, last: Floats) -> Floats:
    """By row and stretch: its days between two times."""
    return np.maximum(np.minimum(last[:, None], EDGES[1:]) - np.maximum(first[:, None], EDGES[:-1]), 0)


def unreplaced_days(shelves: Shelves, days: Floats) -> Floats:
    """By pair: how much of the last `days` days' demand has been neither repaired nor bought again."""
    exposed = np.zeros((len(shelves.parent), len(days)))
    _expose(shelves, 0, len(exposed), days, exposed)
    return exposed


@kernel
def _expose(shelves: Shelves, first: int, end: int, days: Floats, exposed: Floats) -> None:
    parent, share, mean = shelves.parent, shelves.way_share, shelves.way_days.mean
    for pair in range(first, end):
        shop, reaching, journey = pair, 1.0, 0.0
        while shop >= 0:
            for way in range(RESUPPLY + (parent[shop] < 0)):
                for column in range(len(days) if share[shop, way] else 0):
                    exposed[pair, column] += (
                        reaching * share[shop, way] * min(days[column], journey + mean[shop, way])
                    )
            reaching, journey = reaching * share[shop, RESUPPLY], journey + mean[shop, RESUPPLY]
            shop = parent[shop]


def need_of(
    shelves: Shelves, arrivals: Arrivals, weight: Floats, each: Callable[..., Iterable] = map
) -> Need:
    size, number = len(shelves.parent), np.arange(len(shelves.parent))
    arrived, spread = (column_totals(arrivals.pair, moment, size) for moment in arrived_by(arrivals))
    mean, variance = np.zeros((2, size, len(MIDDLES)))
    need = Need(shelves.net.astype(np.float64), mean, variance, arrived, spread, weight.astype(np.float64))
    # A piece may begin where no later pair has an earlier supplier.
    earliest = np.minimum.accumulate(np.where(shelves.parent < 0, number, shelves.parent)[::-1])[::-1]
    starts = np.flatnonzero(earliest == number)
    cuts = np.unique(starts[np.searchsorted(starts, number[::PAIRS_AT_ONCE], side="right") - 1]).tolist()
    list(each(lambda bounds: _pass_up(shelves, bounds[0], bounds[1], need), pairwise([*cuts, size])))
    return need


@kernel
def _pass_up(shelves: Shelves, first: int, end: int, need: Need) -> None:
    """Find each pair's own demand, and add its backorders to its supplier's."""
    net, mean, variance, arrived, spread, worth = need
    _expose(shelves, first, end, MIDDLES, mean)
    # Each pair's claim on its supplier's next unit, by its backorders a month from now.
    claim, law = np.empty(end - first), np.empty(256)
    for pair in range(first, end):
        for stretch in range(len(MIDDLES)):
            own = mean[pair, stretch] = shelves.demand_per_day[pair] * mean[pair, stretch]
            variance[pair, stretch] = own * shelves.lumpiness[pair] + (own * shelves.rate_cv[pair]) ** 2
        claim[pair - first] = mean[pair, MONTH] + max(-net[pair], 0.0) + 1e-9
        worth[pair] *= claim[pair - first]
    for pair in range(end - 1, first - 1, -1):
        worth[pair] /= claim[pair - first]
        above, holes = shelves.parent[pair], max(-net[pair], 0.0)
        if above < 0:
            continue
        net[above] -= holes
        for stretch in range(len(MIDDLES)):
            cell, into = (pair, stretch), (above, stretch)
            expected, its_variance, _ = _beyond(
                int(net[pair]), mean[cell], variance[cell], arrived[cell], spread[cell], law
            )
            # A hole is certain, and what the site itself expects may fill it.
            filled = min(arrived[cell], holes)
            filled_variance = min(spread[cell], holes - filled)
            arrived[into] += filled
            spread[into] += filled_variance
            mean[into] += max(expected - holes + filled, 0.0)
            variance[into] += max(its_variance - filled_variance, 0.0)
            if stretch == MONTH:
                worth[above] += expected * worth[pair]
                claim[above - first] += expected
