"""Try each family's upper levels, fill its other sites by marginal analysis, and refine near the plan."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from rotable.models.budget import efficient_rows
from rotable.models.stock.line_search import REFINEMENTS, best_points, fill_lower_pairs
from rotable.models.stock.problem import Candidates, Problem
from rotable.models.stock.shards import Mapper
from rotable.planning.simulated_stock.schedule import Batch, Family, Schedule
from rotable.planning.simulated_stock.trials import make_trial, run_trial
from rotable.simulation import System
from rotable.simulation.curves import Curves

# Turns a family's simulated curves into those that its model goes by.
Reading = Callable[[Family, Curves], Curves]
Upper = tuple[int, ...]


@dataclass
class _Search:
    """One family's trials so far, by their upper levels, and the efficient stock vectors of each."""

    problem: Problem
    family: Family
    wanted: list[Upper] = field(default_factory=list)
    curves: dict[Upper, Curves] = field(default_factory=dict)
    points: dict[Upper, tuple[np.ndarray, np.ndarray, np.ndarray]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.steps = [tuple(step) for step in self.family.line.vectors.tolist()]
        self.today = tuple(self.problem.today[self.family.pairs[self.family.is_upper]].tolist())
        self.wanted = list(
            dict.fromkeys([self.today, *(self.steps[step] for step in self.family.line.first)])
        )

    def learn(self, upper: Upper, curves: Curves) -> None:
        self.curves[upper] = curves
        problem, pairs, is_upper = self.problem, self.family.pairs, self.family.is_upper
        if (np.clip(upper, problem.low[pairs[is_upper]], problem.high[pairs[is_upper]]) != upper).any():
            return
        lower = fill_lower_pairs(problem, pairs[~is_upper], curves.backorders[~is_upper])
        stock = np.empty((len(lower), len(pairs)), np.int64)
        stock[:, is_upper], stock[:, ~is_upper] = upper, lower
        holes = _at(curves.backorders, stock) * problem.counted_share[pairs]
        self.points[upper] = stock, problem.cost(pairs, stock), problem.loss(pairs, holes).sum(axis=1)

    def front(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The efficient stock vectors over all trials, with their cost and loss."""
        stock, cost, loss = (np.concatenate(column) for column in zip(*self.points.values(), strict=True))
        kept = efficient_rows(cost, loss)
        return stock[kept], cost[kept], loss[kept]

    def refine(self, chosen: np.ndarray) -> None:
        upper = chosen[self.family.is_upper]
        tried = {step for step, levels in enumerate(self.steps) if levels in self.curves}
        nearest = int(np.abs(self.family.line.vectors - upper).sum(axis=1).argmin())
        self.wanted = [self.steps[step] for step in self.family.line.next_to(nearest, tried)]

    def candidates(self) -> Candidates:
        pairs = self.family.pairs
        stock = np.vstack([self.problem.today[pairs], self.front()[0]])
        mean, variance, backorders, margin, fill_rate = np.empty((5, *stock.shape))
        for upper, curves in self.curves.items():
            rows = (stock[:, self.family.is_upper] == upper).all(axis=1)
            mean[rows], variance[rows] = curves.pipeline_mean, curves.pipeline_variance
            backorders[rows], margin[rows], fill_rate[rows] = (
                _at(curve, stock[rows]) for curve in (curves.backorders, curves.margin, curves.fill_rate)
            )
        # With no demand or no pipeline nobody waits, as in the computed models.
        fill_rate[(mean == 0) | (self.problem.pipelines.demand_per_day[pairs] == 0)] = 1
        return Candidates(pairs, stock, backorders, mean, variance, fill_rate, margin)


def search_levels(
    problem: Problem, system: System, schedule: Schedule, guess: np.ndarray, reading: Reading, mapper: Mapper
) -> list[Candidates]:
    """Candidates for the scheduled families. `guess` says how much money the plan gives them."""
    searches = [[_Search(problem, family) for family in batch.families] for batch in schedule.batches]
    everyone = [each for batch in searches for each in batch]
    if not everyone:
        return []
    pairs = np.concatenate([each.family.pairs for each in everyone])
    budget = float(problem.cost(pairs, guess[pairs]))
    for refinements_left in range(REFINEMENTS, -1, -1):
        entries = [
            (batch, entrants)
            for batch, members in zip(schedule.batches, searches, strict=True)
            for entrants in _entrants(batch, members)
        ]
        trials = [
            make_trial(
                system, schedule.bins, batch, [(each.family, np.array(upper)) for each, upper in entrants]
            )
            for batch, entrants in entries
        ]
        for (_, entrants), results in zip(entries, mapper(run_trial, trials), strict=True):
            for (each, upper), curves in zip(entrants, results, strict=True):
                if upper not in each.curves:
                    each.learn(upper, reading(each.family, curves))
        if not refinements_left or not trials:
            break
        stocks, costs, losses = zip(*(each.front() for each in everyone), strict=True)
        for each, stock, point in zip(everyone, stocks, best_points(costs, losses, budget), strict=True):
            each.refine(stock[point])
    return [each.candidates() for each in everyone]


def _entrants(batch: Batch, members: list[_Search]) -> list[list[tuple[_Search, Upper]]]:
    """Who takes part in each of the batch's next trials, and at which upper levels."""
    return [
        [
            (each, each.wanted[turn] if turn < len(each.wanted) else each.today)
            for each in members
            if turn < len(each.wanted) or batch.is_coupled
        ]
        for turn in range(max(len(each.wanted) for each in members))
    ]


def _at(curve: np.ndarray, stock: np.ndarray) -> np.ndarray:
    return curve[np.arange(len(curve)), np.minimum(stock, curve.shape[1] - 1)]
