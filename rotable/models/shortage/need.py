"""The chance that each shelf lacks a unit, in stretches of days that grow longer towards a year ahead.

A shelf's deficit is its demand that is not yet replaced, less what has arrived. A site that supplies others
also bears their backorders. That demand's law is fitted to its mean and variance, as in VARI-METRIC. Arrivals
take three values, which is exact for two single units or one batch.
"""

import math
from dataclasses import dataclass

import numpy as np

from rotable.compiled import inner, kernel
from rotable.models.arrays import Floats, Integers, column_totals, totals, with_room
from rotable.models.counts import fill_pmf, support
from rotable.models.shortage.shelves import RESUPPLY, Arrivals, Shelves, still_out

EDGES = np.array([0, 1, 3, 7, 14, 25, 45, 90, 180, 360], float)
MIDDLES = (EDGES[1:] + EDGES[:-1]) / 2
LARGEST_RATIO = 1000.0

Moments = tuple[Floats | float, Floats | float]


@dataclass
class Need:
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
    law = np.empty(64)
    for row in range(len(net)):
        for stretch in range(mean.shape[1]):
            demand = mean[row, stretch]
            deviation = math.sqrt(min(max(variance[row, stretch], demand), LARGEST_RATIO * demand))
            low, step, weights = _three_points(arrived[row, stretch], spread[row, stretch])
            if net[row] + low > demand + 4 * deviation + 3 * deviation**2 / max(demand, 1e-9):
                continue
            law = with_room(law, support(demand, deviation**2))
            size = fill_pmf(demand, deviation**2, law)
            first = second = chance = 0.0
            for point in range(3):
                stock = net[row] + low + point * step
                for count in range(max(stock + 1, 0), size if weights[point] > 0 else 0):
                    mass = weights[point] * law[count]
                    first, second = first + mass * (count - stock), second + mass * (count - stock) ** 2
                    chance += mass
            found[0, row, stretch], found[1, row, stretch] = first, max(second - first * first, 0.0)
            found[2, row, stretch] = chance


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
    size, share, mean = len(shelves.parent), shelves.way_share, shelves.way_days.mean
    exposed, rows = np.zeros((size, len(days))), np.arange(size)
    shop, reaching, journey = rows, np.ones(size), np.zeros(size)
    while len(rows):
        is_below = shelves.parent[shop] >= 0
        for way in range(RESUPPLY + 1):
            ending = reaching * share[shop, way] * (way < RESUPPLY or ~is_below)
            some = np.flatnonzero(ending)
            turn_round = (journey + mean[shop, way])[some]
            exposed[rows[some]] += ending[some, None] * np.minimum(days, turn_round[:, None])
        reaching, journey = reaching * share[shop, RESUPPLY], journey + mean[shop, RESUPPLY]
        rows, shop = rows[is_below], shelves.parent[shop][is_below]
        reaching, journey = reaching[is_below], journey[is_below]
    return exposed


def need_of(shelves: Shelves, arrivals: Arrivals, weight: Floats) -> Need:
    size, parent = len(shelves.parent), shelves.parent
    mean = shelves.demand_per_day[:, None] * unreplaced_days(shelves, MIDDLES)
    variance = mean * shelves.lumpiness[:, None] + (mean * shelves.rate_cv[:, None]) ** 2
    arrived, spread = (column_totals(arrivals.pair, each, size) for each in arrived_by(arrivals))
    need = Need(shelves.net.astype(np.float64), mean, variance, arrived, spread, weight)
    # Each pair's claim on its supplier's next unit, by its backorders a month from now.
    month = np.searchsorted(EDGES, 30) - 1
    claim = mean[:, month] + np.maximum(-shelves.net, 0) + 1e-9
    worth = claim * weight
    for below in reversed(_generations(parent)[1:]):
        expected, its_variance, _ = need.backorders(below)
        # A hole is certain, and what the site itself expects may fill it.
        holes, above = np.maximum(-need.net[below], 0), parent[below]
        filled = np.minimum(arrived[below], holes[:, None])
        filled_variance = np.minimum(spread[below], holes[:, None] - filled)
        need.net -= totals(above, holes, size)
        need.arrived += column_totals(above, filled, size)
        need.arrived_variance += column_totals(above, filled_variance, size)
        need.mean += column_totals(above, np.maximum(expected - holes[:, None] + filled, 0), size)
        need.variance += column_totals(above, np.maximum(its_variance - filled_variance, 0), size)
        np.add.at(worth, above, expected[:, month] * worth[below] / claim[below])
        np.add.at(claim, above, expected[:, month])
    need.weight = worth / claim
    return need


def _generations(parent: Integers) -> list[Integers]:
    generations = [np.flatnonzero(parent < 0)]
    while len(children := np.flatnonzero(np.isin(parent, generations[-1]))):
        generations.append(children)
    return generations
