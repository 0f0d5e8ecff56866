"""The efficient plans of a model under one objective, from the least stock to the most that is of use."""

import hashlib
import pickle
from collections.abc import Callable
from dataclasses import astuple
from functools import cache
from typing import NamedTuple

import numpy as np

from rotable.models.budget import CLOSE, FEW_FAMILIES, Choice, Merged
from rotable.models.stock.efficient import EfficientSet
from rotable.models.stock.evaluation import Model, Service, service_of
from rotable.models.stock.search import allowed_vectors
from rotable.models.stock.shards import evaluate_points, network_of, search_shard

Test = Callable[[Service], np.ndarray]

CURVE_POINTS, FINITE_CURVE_POINTS = 240, 24
PROBES, MAX_HALVINGS = 24, 40


class Curve(NamedTuple):
    cost: np.ndarray
    backorders: np.ndarray
    availability: np.ndarray
    fill_rate: np.ndarray


class Search(NamedTuple):
    """What a search finds with no limit to the budget, and a digest of all that it follows from."""

    basis: bytes
    efficient_sets: tuple[EfficientSet, ...]
    merged: Merged


class Frontier:
    """Plans are ranked by the objective of `guide`, and judged by `model`."""

    def __init__(self, model: Model, guide: Model, budget: float, earlier: Search | None = None) -> None:
        """An `earlier` search stands in for its own if it would find the same."""
        self.model, self.guide = model, guide
        self.networks = [network_of(shard) for shard in guide.shards]
        if earlier and budget == np.inf and earlier.basis == self._basis():
            _, self.efficient_sets, self.merged = earlier
        else:
            allowed = allowed_vectors(self.networks)
            searched = guide.map(search_shard, [(shard, allowed, budget) for shard in guide.shards])
            self.efficient_sets, hulls = zip(*searched, strict=True)
            self.merged = Merged(hulls)
        self.unproven = sum(efficient.unproven for efficient in self.efficient_sets)
        self._is_slow = model.problem.grounding == "finite"
        self.best = cache(self.merged.best)
        self._probed: dict[bytes, Service] = {}

    def search(self) -> Search | None:
        """None if its budget has shaped it."""
        if any(efficient.is_for_budget for efficient in self.efficient_sets):
            return None
        return Search(self._basis(), self.efficient_sets, self.merged)

    def _basis(self) -> bytes:
        digest = hashlib.sha256()
        for shard in self.guide.shards:
            digest.update(pickle.dumps(astuple(shard)))
        return digest.digest()

    def stock(self, points: np.ndarray) -> np.ndarray:
        """The level at each pair, for a point of each family."""
        stock = self.model.problem.today.copy()
        for network, efficient, own in zip(
            self.networks, self.efficient_sets, self._by_shard(points[None]), strict=True
        ):
            stock[network.pairs] = efficient.levels(network.family_start, own)[0]
        return stock

    def units(self, points: np.ndarray) -> np.ndarray:
        """The sum of each item's levels, for each row of points."""
        item, today = self.model.problem.item, self.model.problem.today
        units = np.tile(np.bincount(item, today), (len(points), 1))
        for network, efficient, own in zip(
            self.networks, self.efficient_sets, self._by_shard(points), strict=True
        ):
            added = efficient.levels(network.family_start, own) - today[network.pairs]
            runs = np.flatnonzero(np.diff(item[network.pairs], prepend=-1))
            np.add.at(units.T, item[network.pairs[runs]], np.add.reduceat(added, runs, axis=1).T)
        return units

    def services(self, points: np.ndarray) -> Service:
        """The service for each row of points."""
        if self._is_slow or len(points) == 1:
            return self.model.services(np.array([self.stock(row) for row in points]))
        problem = self.model.problem
        work = zip(self.model.shards, self.efficient_sets, self._by_shard(points), strict=True)
        return service_of(problem, self.model.map(evaluate_points, [(*w, problem.cannibalize) for w in work]))

    def cheapest(self, is_met: Test) -> Choice | None:
        """The cheapest efficient plan that passes a test, or None if not even the dearest does."""
        merged, low, high = self.merged, 0, len(self.merged.gain)
        first_passes, last_passes = is_met(self._probe(np.array([low, high])))
        if first_passes or not last_passes:
            return merged.choice(merged.points_after([low])[0]) if first_passes else None
        while high - low > 1:
            steps = np.unique(np.linspace(low, high, 3 if self._is_slow else PROBES).astype(int))[1:]
            steps = steps[steps > low]
            passes = np.append(is_met(self._probe(steps[:-1])), True)
            first = int(passes.argmax())
            low, high = steps[first - 1] if first else low, steps[first]
        return self._cheapest_between(
            float(merged.cost[low]), merged.choice(merged.points_after([high])[0]), is_met
        )

    def _probe(self, steps: np.ndarray) -> Service:
        """The service after each number of steps. Searches for different targets begin with the same ones."""
        if (key := steps.tobytes()) not in self._probed:
            self._probed[key] = self.services(self.merged.points_after(steps))
        return self._probed[key]

    def _cheapest_between(self, too_little: float, enough: Choice, is_met: Test) -> Choice:
        """Halve the budget's range. Every third try is just below the best so far, which may end it."""
        for attempt in range(MAX_HALVINGS):
            just_less = enough.cost * (1 - 1e-9)
            if too_little >= just_less or (
                len(self.merged.first) > FEW_FAMILIES and too_little >= enough.cost * (1 - CLOSE)
            ):
                break
            budget = just_less if attempt % 3 == 2 else min((too_little + enough.cost) / 2, just_less)
            choice = self.best(budget, effort=0.1)
            if is_met(self.services(choice.points[None]))[0]:
                enough = choice
            else:
                too_little = budget
        return enough

    def curve(self, near: float) -> Curve:
        """Every hull point, or if they are many a selection that is densest up to twice the cost `near`."""
        cost, count = self.merged.cost, FINITE_CURVE_POINTS if self._is_slow else CURVE_POINTS
        steps = np.arange(len(cost))
        if len(cost) > count:
            wanted = np.append(
                np.linspace(cost[0], 2 * near, count // 2), np.linspace(cost[0], cost[-1], count // 4)
            )
            by_cost = np.minimum(np.searchsorted(cost, wanted), len(cost) - 1)
            steps = np.union1d(by_cost, np.linspace(0, len(cost) - 1, count // 4).astype(int))
        service = self.services(self.merged.points_after(steps))
        return Curve(cost[steps], service.backorders, service.overall, service.fill_rate)

    def _by_shard(self, points: np.ndarray) -> list[np.ndarray]:
        return np.split(
            points,
            np.cumsum([len(efficient.first_point) - 1 for efficient in self.efficient_sets])[:-1],
            axis=1,
        )
