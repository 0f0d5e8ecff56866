"""The best stock for a budget, or the cheapest for a target.

The merge needs an objective that adds over families. Cannibalised availability and a finite fleet's demand do
not, so they are linearised at the last plan and planned again. Targets per site are met by raising the
weights of the sites that fall short. Every plan is judged by the full model, whatever guided it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rotable.models.budget import Choice
from rotable.models.stock.evaluation import Model, Service
from rotable.models.stock.frontier import Curve, Frontier, Test
from rotable.models.stock.polish import MAX_PAIRS_LISTED, MAX_PAIRS_TRIMMED, can_polish, polish
from rotable.models.stock.problem import Candidates, DownWeights, Outcome, Problem
from rotable.models.stock.shards import Mapper, in_turn

MAX_ROUNDS, MAX_SITE_ROUNDS = 5, 14
# Rounds after the first stop once they have searched this many pairs, but there are always two.
PAIRS_IN_ROUNDS = 600_000


@dataclass(frozen=True)
class Goal:
    """At most one of these. With none, the budget is what today's levels cost."""

    budget: float | None = None
    availability: float | None = None
    fleet_availability: np.ndarray | None = None  # a target for each fleet
    fill_rate: float | None = None

    @property
    def test(self) -> Test | None:
        """Whether a service meets the target, if there is one."""
        if (each := self.fleet_availability) is not None:
            return lambda service: np.asarray((service.counted >= each).all(axis=-1))
        if (availability := self.availability) is not None:
            return lambda service: service.overall >= availability
        if (fill_rate := self.fill_rate) is not None:
            return lambda service: service.fill_rate >= fill_rate
        return None


class Unreachable(Exception):
    """No plan meets the goal. The attributes are those of the plan that comes nearest."""

    def __init__(self, frontier: Frontier, choice: Choice) -> None:
        super().__init__("the goal cannot be reached")
        self.cost = choice.cost
        self.outcome, self.service = frontier.model.evaluate(frontier.stock(choice.points))


@dataclass(frozen=True)
class Plan:
    """Stock levels, what they lead to, and how they stand to the best that is possible."""

    frontier: Frontier
    choice: Choice
    outcome: Outcome
    service: Service
    cost: float
    cost_bound: float = np.nan  # where it is known, no plan that meets the target is cheaper

    @cached_property
    def curve(self) -> Curve:
        return self.frontier.curve(self.cost)

    @cached_property
    def loss(self) -> float:
        pairs = self.frontier.model.pairs
        return float(self.frontier.guide.problem.loss(pairs, self.outcome.holes[pairs]).sum())

    @property
    def bound(self) -> float:
        """No plan for this money has a smaller loss; NaN where the objective only guided the search."""
        model = self.frontier.model
        if self.frontier.guide is not model or _is_linearised(model.problem) or model.problem.borrows:
            return np.nan
        # The two sum the same losses in different orders.
        is_tight = self.choice.bound >= self.loss * (1 - 1e-9) - 1e-12
        return self.loss if is_tight else max(self.choice.bound, 0.0)

    @property
    def gap(self) -> float:
        """How far the plan can be from the optimum, as a share of its loss or of its cost."""
        if np.isnan(self.bound):
            return max(1 - self.cost_bound / self.cost, 0.0) if self.cost else np.nan
        return 1 - self.bound / self.loss if self.loss else 0.0


def _is_linearised(problem: Problem) -> bool:
    return problem.cannibalize or problem.grounding == "finite"


def optimise(
    problem: Problem,
    goal: Goal,
    model: str | None = "vari-metric",
    mapper: Mapper = in_turn,
    candidates: Sequence[Candidates] = (),
) -> Plan:
    """The plan for a goal. Raises `Unreachable` for too high a target, or too small a budget."""
    return plan_for(Model(problem, model, candidates, mapper), goal)


def plan_for(model: Model, goal: Goal) -> Plan:
    problem, pairs = model.problem, model.pairs
    if goal.test is None and goal.budget is None:
        costs = problem.cost(pairs, np.stack([problem.today[pairs], problem.low[pairs]]))
        goal = Goal(budget=float(costs.max()))
    is_per_site = goal.fleet_availability is not None and len(problem.fleets.count) > 1
    rounds = MAX_ROUNDS if _is_linearised(problem) else 1
    rounds = min(MAX_SITE_ROUNDS if is_per_site else rounds, 2 + PAIRS_IN_ROUNDS // len(pairs))
    weight = np.ones(len(problem.fleets.count)) if is_per_site else problem.fleets.weight
    guide = model
    if is_per_site:
        # A site without a fleet has no target, so its backorders must not pull stock.
        unweighted = problem.backorder_weight * 1e-9
        guide = model.varied(fleets=replace(problem.fleets, weight=weight), backorder_weight=unweighted)
    best = plan = _solve(model, guide, goal)
    cost_bound = _least_cost(plan, goal) if is_per_site else np.nan
    for done in range(1, rounds):
        if is_per_site:
            weight = _reweigh(weight, plan.service, goal, pace=1.2 / done**0.5)
        last_stock, plan = plan.outcome.stock, _solve(model, _linearised(guide, plan, weight), goal)
        best = min(best, plan, key=lambda p: p.cost if goal.test else -np.nan_to_num(p.service.overall))
        if is_per_site:
            cost_bound = max(cost_bound, _least_cost(plan, goal))
        elif np.array_equal(plan.outcome.stock, last_stock):
            break
    if is_per_site and goal.test and can_polish(model) and not problem.cannibalize:
        best = _site_by_site(best, goal.test)
    if is_per_site or (problem.cannibalize and goal.fill_rate is None):
        return replace(_polished(best, goal), cost_bound=cost_bound)
    return best if goal.availability is None else _cheapest_for_mean(best, goal)


def _solve(model: Model, guide: Model, goal: Goal) -> Plan:
    # What a target costs is not known yet, so a search of the affordable levels alone would prove nothing.
    budget = np.inf if goal.budget is None else goal.budget
    frontier, test = Frontier(model, guide, budget), goal.test
    if test is None:
        choice = frontier.best(budget)
        if choice.cost > budget * (1 + 1e-12):
            raise Unreachable(frontier, choice)
    elif (found := frontier.cheapest(test)) is None:
        raise Unreachable(frontier, frontier.merged.best(np.inf))
    else:
        choice = found
        if frontier.unproven and guide is model and len(model.pairs) <= MAX_PAIRS_TRIMMED:
            # Now that the cost is known, a small family can try all that it buys.
            frontier = Frontier(model, guide, found.cost * (1 + 1e-9))
            choice = frontier.cheapest(test) or frontier.merged.best(found.cost)
        choice = choice._replace(bound=frontier.merged.best(choice.cost).bound if guide is model else np.nan)
    return plan_at(frontier, choice, frontier.stock(choice.points))


def plan_at(frontier: Frontier, choice: Choice, stock: np.ndarray) -> Plan:
    """The plan with this stock, which is the choice's or close to it."""
    model = frontier.model
    return Plan(
        frontier, choice, *model.evaluate(stock), float(model.problem.cost(model.pairs, stock[model.pairs]))
    )


def _least_cost(plan: Plan, goal: Goal) -> float:
    """Whatever meets every fleet's target has no more than their weighted loss, and that has a least cost."""
    problem, merged = plan.frontier.guide.problem, plan.frontier.merged
    if _is_linearised(problem) or problem.grounding != "product" or problem.borrows:
        return np.nan
    fleets = problem.fleets
    allowed = -(
        fleets.weight * fleets.count * np.log(np.maximum(np.asarray(goal.fleet_availability), 1e-3))
    ).sum()
    return float(np.interp(-allowed, -merged.loss, merged.cost))


def _reweigh(weight: np.ndarray, service: Service, goal: Goal, pace: float) -> np.ndarray:
    """Less weight for the fleets that do better than their targets."""
    allowed = np.maximum(1 - np.asarray(goal.fleet_availability), 1e-12)
    weight = weight * np.clip((1 - service.counted) / allowed, 0.3, 1) ** pace
    return np.maximum(weight / weight.max(), 1e-3)


def _linearised(model: Model, plan: Plan, weight: np.ndarray) -> Model:
    """A model whose objective adds over families, and has the true one's slope at the plan."""
    fleets, down_weights = replace(model.problem.fleets, weight=weight), None
    if model.problem.cannibalize and plan.service.at_most_down.size:
        chances = np.split(plan.service.at_most_down, np.cumsum(fleets.count)[:-1])
        down_weights = DownWeights(
            [share * np.maximum(chance, 1e-6) for share, chance in zip(weight, chances, strict=True)],
            np.maximum(plan.service.fixed_cost, 1e-6),
        )
    return model.settled(plan.outcome.stock).varied(fleets=fleets, down_weights=down_weights)


def _site_by_site(plan: Plan, is_met: Test) -> Plan:
    """Plan each site again with the others' levels fixed: weights leave most sites above their targets."""
    model, problem = plan.frontier.model, plan.frontier.model.problem
    fleets, stock, cost = problem.fleets, plan.outcome.stock, plan.cost
    weight = plan.frontier.guide.problem.fleets.weight
    for site in np.unique(fleets.site):
        is_here = problem.site == site
        alone = model.varied(
            min_level=np.where(is_here, problem.min_level, stock),
            max_level=np.where(is_here, problem.max_level, stock),
        )
        guide = alone.varied(fleets=replace(fleets, weight=weight * (fleets.site == site)))
        frontier = Frontier(alone, guide, cost)
        if (found := frontier.cheapest(is_met)) and found.cost < cost * (1 - 1e-9):
            stock, cost = frontier.stock(found.points), found.cost
    return plan_at(plan.frontier, plan.choice, stock)


def _polished(plan: Plan, goal: Goal) -> Plan:
    if not can_polish(plan.frontier.model):
        return plan
    stock, _ = polish(plan.frontier.model, plan.outcome.stock, goal.budget or 0.0, goal.test)
    return plan_at(plan.frontier, plan.choice, stock)


def _cheapest_for_mean(plan: Plan, goal: Goal) -> Plan:
    """Over several fleets the least loss is not always the highest mean, so a small case tries every plan."""
    model, problem = plan.frontier.model, plan.frontier.model.problem
    is_small = can_polish(model) and len(problem.item) <= MAX_PAIRS_LISTED
    # The target says nothing of sites without a fleet, which would lose all their stock.
    has_other_sites = (problem.counted_share[problem.installed == 0] > 0).any()
    if len(problem.fleets.count) < 2 or has_other_sites or not is_small:
        return plan
    stock, is_best = polish(model, plan.outcome.stock, plan.cost, goal.test)
    cheaper = plan_at(plan.frontier, plan.choice._replace(bound=np.nan), stock)
    if cheaper.cost >= plan.cost * (1 - 1e-9):
        return plan
    return replace(cheaper, cost_bound=cheaper.cost if is_best else np.nan)
