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

LINEARISATIONS = 2
CANNIBALIZED_LINEARISATIONS = 4


@dataclass(frozen=True)
class Plan:
    problem: Problem
    outlook: Outlook
    costs: Costs
    candidates: Candidates
    chosen: Integers  # among the candidates, best first
    gain_per_cost: Floats  # by candidate; averaged over repairs that pay only together
    forecast: Forecast
    reference: Integers  # the supply at which the costs were taken

    @property
    def repairs_by_pair(self) -> Integers:
        return np.bincount(self.candidates.repairs.pair[self.chosen], minlength=len(self.problem.pairs.item))


def plan_repairs(problem: Problem) -> Plan:
    """Plan on backorders, then again on the slopes of availability at the last plan, and keep the best."""
    outlook = look_ahead(problem)
    best = latest = _plan_at(problem, outlook, first_costs(problem, outlook), outlook.supply)
    if not len(problem.fleets.link_pair) and not len(problem.sub_parts.child_pair):
        return best
    for number in range(CANNIBALIZED_LINEARISATIONS if problem.fleets.cannibalize else LINEARISATIONS):
        supply = latest.candidates.supply_with(latest.chosen)
        latest = _plan_at(problem, outlook, costs_at(problem, outlook, supply), supply)
        if number == 0 or latest.forecast.loss <= best.forecast.loss:
            best = latest
        if np.array_equal(supply, latest.candidates.supply_with(latest.chosen)):
            break
    return best


def _plan_at(problem: Problem, outlook: Outlook, costs: Costs, reference: Integers) -> Plan:
    candidates = list_candidates(problem, outlook, costs)
    ranking = Ranking.of(problem, candidates)
    chosen = ranking.best(problem.rules.budget)
    forecast = predict(problem, outlook, candidates.supply_with(chosen))
    return Plan(problem, outlook, costs, candidates, chosen, ranking.gain_per_cost, forecast, reference)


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
        def offers(index: Integers) -> Offers:
            return Offers(candidates.item[index], candidates.value[index], candidates.cost[index])

        quantity = pinned_quantities(problem)[candidates.item]
        is_priced = ~np.isnan(candidates.cost)
        can_buy = candidates.has_carcass & is_priced
        pinned = np.flatnonzero(can_buy & (candidates.place < quantity))
        free = np.flatnonzero(can_buy & (quantity < 0))
        gain_per_cost = np.full(len(quantity), np.nan)
        for index in (np.flatnonzero(can_buy), np.flatnonzero(is_priced & ~can_buy)):
            gain_per_cost[index] = offers(index).slopes()
        return cls(pinned, offers(pinned), free, offers(free), gain_per_cost, problem.rules.max_repairs)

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
