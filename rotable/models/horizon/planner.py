"""Choose the period's repairs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rotable.models.arrays import Floats, Integers
from rotable.models.horizon.candidates import Candidates, list_candidates, pinned_quantities
from rotable.models.horizon.knapsack import Offers, best_first, choose, fill
from rotable.models.horizon.objective import Costs, Forecast, costs_at, first_costs, predict
from rotable.models.horizon.outlook import Outlook, look_ahead
from rotable.models.horizon.problem import Problem
from rotable.models.horizon.shortfalls import Each

LINEARISATIONS = 2
CANNIBALIZED_LINEARISATIONS = 4


@dataclass(frozen=True)
class Plan:
    problem: Problem
    outlook: Outlook
    costs: Costs
    candidates: Candidates
    chosen: Integers  # among the candidates, best first
    ranking: "Ranking"
    reference: Integers  # the supply at which the costs were taken

    @cached_property
    def supply(self) -> Integers:
        return self.candidates.supply_with(self.chosen)

    @cached_property
    def forecast(self) -> Forecast:
        return predict(self.problem, self.outlook, self.supply)

    @cached_property
    def gain_per_cost(self) -> Floats:
        """By candidate, with a carcass or not; averaged over repairs that pay only together."""
        candidates, slopes = self.candidates, self.ranking.gain_per_cost.copy()
        lacking = np.flatnonzero(~candidates.has_carcass & ~np.isnan(candidates.cost))
        slopes[lacking] = _offers(candidates, lacking).slopes()
        return slopes

    @property
    def repairs_by_pair(self) -> Integers:
        return np.bincount(self.candidates.repairs.pair[self.chosen], minlength=len(self.problem.pairs.item))


def plan_repairs(problem: Problem, each: Each = map) -> Plan:
    """Plan on backorders, then again on the slopes of availability at the last plan, and keep the best."""
    outlook = look_ahead(problem, each)
    best = latest = _plan_at(problem, outlook, first_costs(problem, outlook), outlook.supply, each)
    if not len(problem.fleets.link_pair) and not len(problem.sub_parts.child_pair):
        return best
    for number in range(CANNIBALIZED_LINEARISATIONS if problem.fleets.cannibalize else LINEARISATIONS):
        supply = latest.supply
        latest = _plan_at(problem, outlook, costs_at(problem, outlook, supply), supply, each)
        if number == 0 or latest.forecast.loss <= best.forecast.loss:
            best = latest
        if np.array_equal(supply, latest.supply):
            break
    return best


def _plan_at(problem: Problem, outlook: Outlook, costs: Costs, reference: Integers, each: Each) -> Plan:
    candidates = list_candidates(problem, outlook, costs, each)
    ranking = Ranking.of(problem, candidates)
    chosen = ranking.best(problem.rules.budget)
    return Plan(problem, outlook, costs, candidates, chosen, ranking, reference)


def _offers(candidates: Candidates, index: Integers) -> Offers:
    return Offers(candidates.item[index], candidates.value[index], candidates.cost[index])


@dataclass(frozen=True)
class Ranking:
    """The candidates that can be bought: the pinned ones first, then the free ones."""

    pinned: Integers
    pinned_offers: Offers
    free: Integers
    free_offers: Offers
    gain_per_cost: Floats
    most: int

    @classmethod
    def of(cls, problem: Problem, candidates: Candidates) -> "Ranking":
        can_buy = np.flatnonzero(candidates.has_carcass & ~np.isnan(candidates.cost))
        quantity = pinned_quantities(problem)[candidates.item[can_buy]]
        pinned, free = can_buy[quantity >= 0], can_buy[quantity < 0]
        pinned = pinned[candidates.place(pinned) < quantity[quantity >= 0]]
        gain_per_cost = np.full(len(candidates.item), np.nan)
        gain_per_cost[can_buy] = _offers(candidates, can_buy).slopes()
        pinned_offers, free_offers = _offers(candidates, pinned), _offers(candidates, free)
        return cls(pinned, pinned_offers, free, free_offers, gain_per_cost, problem.rules.max_repairs)

    def best(self, budget: float) -> Integers:
        """The candidates to buy, best first."""
        pinned, budget = self._pinned_within(budget)
        return np.append(
            pinned, self._ranked(self.free, choose(self.free_offers, budget, self.most - len(pinned)))
        )

    def quick(self, budget: float) -> Integers:
        """Nearly the best candidates to buy, in no order."""
        if self.most < len(self.pinned) + len(self.free):
            return self.best(budget)
        pinned, budget = self._pinned_within(budget)
        offers = self.free_offers
        counts = fill(offers, self._free_order, budget, self.most)
        return np.append(pinned, self.free[offers.place < counts[offers.item]])

    @cached_property
    def _free_order(self) -> Integers:
        return best_first(self.gain_per_cost[self.free])

    def _pinned_within(self, budget: float) -> tuple[Integers, float]:
        offers = self.pinned_offers
        counts = fill(offers, best_first(self.gain_per_cost[self.pinned]), budget, self.most)
        taken = offers.place < counts[offers.item]
        return self._ranked(self.pinned, taken), budget - float(offers.cost[taken].sum())

    def _ranked(self, index: Integers, taken: NDArray[np.bool_]) -> Integers:
        return index[taken][best_first(self.gain_per_cost[index[taken]])]
