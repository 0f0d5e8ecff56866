"""Each pair's supply and demand at a few days ahead, the checkpoints.

They follow the pair's own lead time. The early ones lie before a repair started today can arrive, and only
good stock can help there. The serving ones span the period after that. The last lies well beyond, and tells
whether a unit that is not needed at once will be needed later.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rotable.models.arrays import Flags, Floats, Integers, column_totals
from rotable.models.horizon.pooling import Pools, form_pools
from rotable.models.horizon.problem import Problem
from rotable.models.horizon.shortfalls import LARGEST_RATIO, Each, Shortfalls, tabulate_shortfalls

EARLY_SHARES = np.array([0.25, 0.75])
SERVING_SHARES = np.array([1, 3, 5]) / 6
LATER_PERIODS = 3.0
_FEW = 1e-9

SERVING = slice(len(EARLY_SHARES), len(EARLY_SHARES) + len(SERVING_SHARES))
LATER = SERVING.stop


@dataclass(frozen=True)
class Outlook:
    days: Floats  # pair, checkpoint: days from now
    span_days: Floats  # pair, checkpoint: the days that it stands for
    days_from_top: Floats
    lead_days: Floats  # until a repair started today arrives
    supply: Integers  # pair, checkpoint; without what a site holds for the sites below it
    shortfalls: Shortfalls
    pools: Pools
    # Where parts are deferred or borrowed: the outlook for the holes past their deferral, and those lent.
    older: tuple["Outlook", "Outlook"] | None = None
    is_borrowed: Flags | bool = False  # by pair

    @cached_property
    def serving(self) -> "Outlook":
        """The serving checkpoints alone."""
        return replace(
            self,
            **{name: getattr(self, name)[:, SERVING] for name in ("days", "span_days", "supply")},
            shortfalls=self.shortfalls.at(SERVING),
            pools=self.pools.at(SERVING),
            older=self.older and (self.older[0].serving, self.older[1].serving),
        )

    def backorders(self, supply: Integers) -> Floats:
        """Expected, by pair and checkpoint."""
        return self.pools.backorders(supply, self.shortfalls.expected(supply))

    def grounding_share(self, supply: Integers, loan_weight: float = 0.0) -> Floats:
        """Of the backorders, the share that is past its deferral and not lent. A loan may count too."""
        if self.older is None:
            return np.ones(supply.shape)
        every, due, lent = (each.backorders(supply) + _FEW for each in (self, *self.older))
        return np.minimum((due - (1 - loan_weight) * np.minimum(lent, due) * self.is_borrowed) / every, 1)


def look_ahead(problem: Problem, each: Each = map) -> Outlook:
    pairs, period_days = problem.pairs, problem.rules.period_days
    days_from_top = _days_from_top(problem)
    lead_days = _days_to_top(problem) + days_from_top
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
    expected_supply = _own_supply(problem, days)
    # Supply is counted in whole units; the part of a unit that may not come is as good as demand.
    supply = np.ceil(expected_supply - 1e-6).astype(np.int64)

    def older_than(age: Floats | float) -> Outlook:
        mean, ratio = _unreturned_demand(problem, days, np.reshape(age, (-1, 1)))
        shortfalls = tabulate_shortfalls(mean + np.maximum(supply - expected_supply, 0), ratio, each)
        pools = form_pools(problem, shortfalls, supply, mean * (ratio - pairs.lumpiness[:, None]), each)
        return Outlook(days, span_days, days_from_top, lead_days, supply, shortfalls, pools)

    outlook, is_borrowed = older_than(0.0), np.isfinite(np.reshape(pairs.borrow_days, (-1, 1)))
    due = older_than(pairs.defer_days) if np.any(pairs.defer_days) else outlook
    lent = older_than(pairs.borrow_days) if is_borrowed.any() else due
    return outlook if lent is outlook else replace(outlook, older=(due, lent), is_borrowed=is_borrowed)


def typical_lead_days(problem: Problem) -> float:
    """From the start of a funded repair to its arrival, averaged over the demand that needs one."""
    pairs = problem.pairs
    demand = pairs.demand_per_day * (1 - pairs.local_repair_share)
    demand = demand if demand.any() else np.maximum(-pairs.net, 0)
    lead_days = _days_to_top(problem) + _days_from_top(problem)
    return float(np.average(lead_days, weights=demand if demand.any() else None))


def units_to_rank(problem: Problem) -> Floats:
    """By pair, roughly how many single units the planner would have to consider."""
    pairs = problem.pairs
    days = _days_to_top(problem) + _days_from_top(problem) + LATER_PERIODS * problem.rules.period_days
    days = problem.programme.worked_days(days, days)
    tail = 2 * np.minimum(pairs.lumpiness + pairs.variance_growth * days, LARGEST_RATIO)
    return pairs.demand_per_day * days + tail * (pairs.demand_per_day > 0) + np.maximum(-pairs.net, 0)


def _days_to_top(problem: Problem) -> Floats:
    return (problem.pairs.funded_repair_days + problem.pairs.ship_days)[problem.top]


def _days_from_top(problem: Problem) -> Floats:
    pairs = problem.pairs
    days = np.zeros(len(pairs.item))
    for generation in problem.generations[1:]:
        days[generation] = days[pairs.parent[generation]] + pairs.ship_days[generation]
    return days


def _unreturned_demand(problem: Problem, days: Floats, age: Floats) -> tuple[Floats, Floats]:
    """Mean and variance-to-mean of the failures over that age which no unfunded repair has yet returned."""
    days = np.maximum(days - age, 0)
    pairs, programme = problem.pairs, problem.programme
    exposed_days = np.zeros_like(days)
    reaching = np.ones(len(days))
    shipping_days = np.zeros(len(days))
    shop = np.arange(len(days))
    for _ in problem.generations:
        repaired = np.where(shop >= 0, reaching * pairs.local_repair_share[shop], 0.0)
        turn_round_days = shipping_days + pairs.local_repair_days[shop]
        exposed_days += repaired[:, None] * programme.worked_days(
            days, (turn_round_days[:, None] - age).clip(0)
        )
        reaching -= repaired
        shipping_days += (pairs.return_days + pairs.ship_days)[shop]
        shop = np.where(shop >= 0, pairs.parent[shop], -1)
    exposed_days += reaching[:, None] * programme.worked_days(days, days)
    ratio = pairs.lumpiness[:, None] + pairs.variance_growth[:, None] * exposed_days
    return pairs.demand_per_day[:, None] * exposed_days, ratio


def _own_supply(problem: Problem, days: Floats) -> Floats:
    due, shared = problem.due_in, problem.supplies_others
    arrived = (due.days[:, None] <= days[due.pair]) & ~shared[due.pair, None]
    arrivals = column_totals(due.pair, arrived * due.quantity[:, None], len(days))
    net = np.where(shared, np.minimum(problem.pairs.net, 0), problem.pairs.net)
    return net[:, None] + arrivals
