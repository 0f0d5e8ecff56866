"""Each pair's supply and demand at a few days ahead, the checkpoints.

They follow the pair's own lead time. The early ones lie before a repair started today can arrive, and only
good stock can help there. The serving ones span the period after that. The last lies well beyond, and tells
whether a unit that is not needed at once will be needed later.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rotable.compiled import kernel
from rotable.models.counts import fill_backorders, fill_pmf, support
from rotable.models.horizon.problem import Floats, Integers, Problem, column_totals

EARLY_SHARES = np.array([0.25, 0.75])
SERVING_SHARES = np.array([1, 3, 5]) / 6
LATER_PERIODS = 3.0

SERVING = slice(len(EARLY_SHARES), len(EARLY_SHARES) + len(SERVING_SHARES))
LATER = SERVING.stop

NEGLIGIBLE_SHORTFALL = 1e-6
# A law's table grows with its variance-to-mean ratio; beyond this, the ranking of repairs hardly changes.
LARGEST_RATIO = 1000.0


class Shortfalls(NamedTuple):
    """E(demand - supply)+ for supply 0, 1, 2... in one flat array, by pair and checkpoint."""

    values: Floats
    start: Integers
    length: Integers
    mean: Floats

    def expected(self, supply: Integers, pairs: Integers | slice = slice(None)) -> Floats:
        """The expected backorders at each checkpoint."""
        index = self.start[pairs] + np.clip(supply, 0, self.length[pairs] - 1)
        return np.where(supply < 0, self.mean[pairs] - supply, self.values[index])

    def chance_short(self, supply: Integers, pairs: Integers | slice = slice(None)) -> Floats:
        """P(demand > supply) at each checkpoint."""
        return self.expected(supply, pairs) - self.expected(supply + 1, pairs)


@dataclass(frozen=True)
class Outlook:
    days: Floats  # pair, checkpoint: days from now
    span_days: Floats  # pair, checkpoint: the days that it stands for
    days_from_top: Floats
    lead_days: Floats  # until a repair started today arrives
    supply: Integers  # pair, checkpoint; without what a site holds for the sites below it
    shortfalls: Shortfalls


def look_ahead(problem: Problem) -> Outlook:
    pairs, period_days = problem.pairs, problem.rules.period_days
    days_from_top = _days_from_top(problem)
    repair_days = pairs.funded_repair_days[problem.top]
    lead_days = repair_days + pairs.ship_days[problem.top] + days_from_top
    early_days = (lead_days - days_from_top)[:, None]
    days = np.hstack(
        [
            days_from_top[:, None] + early_days * EARLY_SHARES,
            lead_days[:, None] + period_days * np.append(SERVING_SHARES, LATER_PERIODS),
        ]
    )
    span_days = np.zeros_like(days)
    span_days[:, : SERVING.start] = early_days / len(EARLY_SHARES)
    span_days[:, SERVING] = period_days / len(SERVING_SHARES)
    mean, ratio = _unreturned_demand(problem, days)
    expected_supply = _own_supply(problem, days)
    # Supply is counted in whole units; the part of a unit that may not come is as good as demand.
    supply = np.ceil(expected_supply - 1e-6)
    shortfalls = tabulate_shortfalls(mean + np.maximum(supply - expected_supply, 0), ratio)
    return Outlook(days, span_days, days_from_top, lead_days, supply.astype(np.int64), shortfalls)


def _days_from_top(problem: Problem) -> Floats:
    pairs = problem.pairs
    days = np.zeros(len(pairs.item))
    for generation in problem.generations[1:]:
        days[generation] = days[pairs.parent[generation]] + pairs.ship_days[generation]
    return days


def _unreturned_demand(problem: Problem, days: Floats) -> tuple[Floats, Floats]:
    """Mean and variance-to-mean of the failures that no unfunded repair has returned by each checkpoint."""
    pairs = problem.pairs
    exposed_days = np.zeros_like(days)
    reaching = np.ones(len(days))
    shipping_days = np.zeros(len(days))
    shop = np.arange(len(days))
    for _ in problem.generations:
        mended = np.where(shop >= 0, reaching * pairs.local_repair_share[shop], 0.0)
        turnaround = shipping_days + pairs.local_repair_days[shop]
        exposed_days += mended[:, None] * np.minimum(days, turnaround[:, None])
        reaching -= mended
        shipping_days += 2 * pairs.ship_days[shop]
        shop = np.where(shop >= 0, pairs.parent[shop], -1)
    exposed_days += reaching[:, None] * days
    ratio = pairs.lumpiness[:, None] + pairs.variance_growth[:, None] * exposed_days
    return pairs.demand_per_day[:, None] * exposed_days, ratio


def _own_supply(problem: Problem, days: Floats) -> Floats:
    due, shared = problem.due_in, problem.supplies_others
    arrived = (due.days[:, None] <= days[due.pair]) & ~shared[due.pair, None]
    arrivals = column_totals(due.pair, arrived * due.quantity[:, None], len(days))
    net = np.where(shared, np.minimum(problem.pairs.net, 0), problem.pairs.net)
    return net[:, None] + arrivals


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
        if size > len(probabilities):
            probabilities = np.empty(2 * size)
        if used + size > len(values):
            larger = np.empty(2 * (used + size))
            for index in range(used):
                larger[index] = values[index]
            values = larger
        size = fill_pmf(mean[cell], variance[cell], probabilities)
        fill_backorders(probabilities, size, values[used:])
        while size > 1 and values[used + size - 2] < NEGLIGIBLE_SHORTFALL:
            size -= 1
        values[used + size - 1] = 0.0
        length[cell] = size
        used += size
    return values
