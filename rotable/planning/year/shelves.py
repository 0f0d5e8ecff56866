"""From each item's units to levels at its sites and back, on the optimiser's fronts."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rotable.models.arrays import totals
from rotable.models.stock.frontier import Frontier
from rotable.models.stock.ownership import first_units
from rotable.models.stock.problem import Problem


@dataclass(frozen=True)
class Fronts:
    """A frontier that starts from nothing owned, so that any holding is a place on it."""

    frontier: Frontier
    items: int

    @property
    def problem(self) -> Problem:
        return self.frontier.model.problem

    @property
    def steps(self) -> int:
        return len(self.frontier.merged.gain)

    @cached_property
    def family(self) -> np.ndarray:
        """The family of each front."""
        firsts = [network.pairs[network.family_start[:-1]] for network in self.frontier.networks]
        return self.problem.family[np.concatenate(firsts)]

    @cached_property
    def price(self) -> np.ndarray:
        price = np.zeros(self.items)
        price[self.problem.item] = np.nan_to_num(self.problem.price)
        return price

    @cached_property
    def front(self) -> np.ndarray:
        """Each item's front; -1 for one that the models leave out."""
        of_family, front = np.full(self.problem.family.max() + 1, -1), np.full(self.items, -1)
        of_family[self.family] = np.arange(len(self.family))
        front[self.problem.item] = of_family[self.problem.family]
        return front

    def by_front(self, of_items: np.ndarray) -> np.ndarray:
        return totals(self.front + 1, of_items, len(self.family) + 1)[1:]

    def after(self, steps: int) -> np.ndarray:
        """Each front's point after so many of the steepest steps."""
        return self.frontier.merged.points_after([steps])[0]

    def steeper_than(self, slope: np.ndarray) -> np.ndarray:
        """Each front's last point that still gains so much for the money."""
        merged = self.frontier.merged
        points, is_taken = merged.first.copy(), merged.gain >= slope[merged.step_family]
        np.maximum.at(points, merged.step_family[is_taken], merged.step_point[is_taken])
        return points - merged.first

    def within(self, units: np.ndarray) -> np.ndarray:
        """Each front's best point for what those units are worth."""
        merged, (keys, scale) = self.frontier.merged, self._keys
        worth = np.clip(self.by_front(units * self.price) * scale + 1e-9, 0, 0.75)
        found = np.searchsorted(keys, np.arange(len(worth)) + worth, side="right") - 1
        return np.maximum(found - merged.first, 0)

    @cached_property
    def _keys(self) -> tuple[np.ndarray, np.ndarray]:
        """All fronts' costs as one rising list."""
        merged = self.frontier.merged
        scale = 0.5 / np.maximum(merged.point_cost[merged.first + merged.sizes - 1], 1e-300)
        front = np.repeat(np.arange(len(scale)), merged.sizes)
        return front + merged.point_cost * scale[front], scale

    def loss(self, points: np.ndarray) -> np.ndarray:
        return self.frontier.merged.point_loss[self.frontier.merged.first + points]

    def units(self, points: np.ndarray) -> np.ndarray:
        """By item. Most fronts are of one item, whose units follow from the cost."""
        merged = self.frontier.merged
        if self._is_plain:
            cost = np.append(merged.point_cost[merged.first + points], 0)
            return np.rint(cost[self.front] / np.where(self.price > 0, self.price, 1))
        return totals(self.problem.item, self.frontier.stock(points), self.items)

    @cached_property
    def _is_plain(self) -> bool:
        listed = self.problem.item
        is_alone = (self.by_front(np.ones(self.items)) == 1).all()
        return bool(is_alone and (self.price[listed] > 0).all() and (self.front[listed] >= 0).all())

    def placed(self, units: np.ndarray, top: np.ndarray, points: np.ndarray | None = None) -> np.ndarray:
        """The best levels for those units, which are no fewer than the `points` have."""
        most = self.within(units) if points is None else np.maximum(self.within(units), points)
        best = self.frontier.stock(most)
        is_same = (totals(self.problem.item, best, self.items) == units)[self.problem.item]
        start = (
            best if points is None or is_same.all() else np.where(is_same, best, self.frontier.stock(points))
        )
        return fitted(self.problem, start, units, best, top)


def fitted(
    problem: Problem, levels: np.ndarray, units: np.ndarray, toward: np.ndarray, top: np.ndarray
) -> np.ndarray:
    """The levels with each item's total made `units`, changed first where they differ most from `toward`."""
    item = problem.item
    gap = (np.maximum(units, 0) - totals(item, levels, len(units))).astype(np.int64)
    if not gap[item].any():
        return levels
    wanted = np.maximum((toward - levels) * np.sign(gap)[item], 0)
    levels = levels + np.sign(gap)[item] * first_units(item, wanted, np.abs(gap))
    gap = (np.maximum(units, 0) - totals(item, levels, len(units))).astype(np.int64)
    if (gap < 0).any():
        levels = levels - first_units(item, levels, np.maximum(-gap, 0))
    return levels + np.maximum(gap, 0)[item] * (top[item] == np.arange(len(item)))


def least(is_enough: Callable[[int], bool], high: int, tolerance: float = 0.0) -> int:
    """The first whole number up to `high` that is enough, to within a share of it; `high` if none is."""
    low = -1
    while high - low > max(1, tolerance * high):
        middle = (low + high) // 2 if low >= 0 else 0
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return high
