"""Which levels to try at a family's upper pairs, those that others wait for, when each trial is costly.

The trials lie on a line: a first guess, moved up or down at all upper pairs by the same number of
standard deviations. With one upper pair that is every sensible level. With several it is a line through
their space, so the first guess decides how they stand to each other. A long line is tried coarsely, then
near its best step.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rotable.models.budget import merge_fronts
from rotable.models.stock.problem import Problem

_FIRST_DEVIATIONS = (-1.5, -0.6, 0.0, 0.6, 1.5, 3.0)
_DEVIATIONS = np.linspace(-4, 4, 161)
_NEGLIGIBLE_GAIN = 1e-9
REFINEMENTS = 3
# Today's levels, the lowest, the first ones, and two more in each refinement.
MAX_TRIALS = 2 + len(_FIRST_DEVIATIONS) + 2 * REFINEMENTS


@dataclass(frozen=True)
class LineSearch:
    vectors: np.ndarray  # a row of levels for each, rising from the lowest allowed
    first: list[int]  # the steps to try first

    def next_to(self, best: int, tried: set[int]) -> list[int]:
        """The steps halfway from the best to its nearest tried neighbours."""
        below = max((step for step in tried if step < best), default=best)
        above = min((step for step in tried if step > best), default=len(self.vectors))
        return sorted({(below + best + 1) // 2, (best + above) // 2} - tried)


def line_through(guess: np.ndarray, deviation: np.ndarray, low: np.ndarray, high: np.ndarray) -> LineSearch:
    levels = np.clip(np.rint(guess + _DEVIATIONS[:, None] * deviation), low, high).astype(np.int64)
    levels = np.vstack([low, levels])
    is_new = np.append(True, (levels[1:] != levels[:-1]).any(axis=1))
    if is_new.sum() < MAX_TRIALS:
        return LineSearch(levels[is_new], list(range(is_new.sum())))
    step = np.cumsum(is_new)[1:] - 1
    chosen = np.abs(_DEVIATIONS[:, None] - _FIRST_DEVIATIONS).argmin(axis=0)
    return LineSearch(levels[is_new], sorted({0, *step[chosen].tolist()}))


def best_points(costs: Sequence[np.ndarray], losses: Sequence[np.ndarray], budget: float) -> list[int]:
    """Each family's point when marginal analysis has used up the budget."""
    merged = merge_fronts(costs, losses)
    return merged.points_after([merged.steps_within(budget)])[0].tolist()


def fill_lower_pairs(problem: Problem, pairs: np.ndarray, backorders: np.ndarray) -> np.ndarray:
    """Levels for pairs that nobody waits for, from `backorders[pair, level]`; each row adds a unit."""
    loss = problem.loss(pairs, backorders.T * problem.counted_share[pairs]).T
    gain = np.minimum.accumulate(loss[:, :-1] - loss[:, 1:], axis=1)
    level, low, high = np.arange(gain.shape[1]), problem.low[pairs], problem.high[pairs]
    who, step = np.nonzero((gain > _NEGLIGIBLE_GAIN) & (level >= low[:, None]) & (level < high[:, None]))
    picks = who[np.argsort(problem.price[pairs][who] / gain[who, step], kind="stable")]
    added = np.zeros((len(picks) + 1, len(pairs)), np.int64)
    added[np.arange(1, len(added)), picks] = 1
    return low + added.cumsum(axis=0)
