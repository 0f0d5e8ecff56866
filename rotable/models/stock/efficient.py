"""The efficient stock vectors of many families, kept compactly."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rotable.compiled import inner, kernel


class Front(NamedTuple):
    """One family's points by rising cost. Each lists the (node, level) in which it differs from the last."""

    cost: np.ndarray
    loss: np.ndarray
    change_count: np.ndarray
    changes: np.ndarray

    def stock(self) -> np.ndarray:
        """The levels, with a row for each point."""
        last = np.zeros((len(self.cost), self.change_count[0]), np.int64)
        point = np.repeat(np.arange(len(self.cost)), self.change_count)
        last[point, self.changes[::2]] = np.arange(len(point))
        return self.changes[1::2][np.maximum.accumulate(last)].astype(np.int64)


def front_of(stock: np.ndarray, cost: np.ndarray, loss: np.ndarray) -> Front:
    """A front from efficient rows of levels."""
    point, node = np.nonzero(np.diff(stock, axis=0, prepend=-1))
    changes = np.column_stack([node, stock[point, node]]).ravel().astype(np.int32)
    return Front(cost, loss, np.bincount(point, minlength=len(cost)), changes)


@dataclass(frozen=True)
class EfficientSet:
    """The fronts of a shard's families, end to end."""

    first_point: np.ndarray
    cost: np.ndarray
    loss: np.ndarray
    first_change: np.ndarray
    changes: np.ndarray
    unproven: int  # families whose front may lack a better point within the budget
    is_for_budget: bool = False  # whether some family tried only what the budget buys

    def levels(self, family_start: np.ndarray, choices: np.ndarray) -> np.ndarray:
        """A row of levels for each row of `choices`, which picks a point of each family's front."""
        out = np.empty((len(choices), family_start[-1]), np.int64)
        picked = np.ascontiguousarray(choices)
        _replay(family_start, self.first_point, self.first_change, self.changes, picked, out)
        return out


def join_fronts(fronts: Sequence[Front], sizes: Sequence[int] | np.ndarray, unproven: int) -> EfficientSet:
    """One set, given each family's number of points."""
    cost, loss, change_count, changes = (np.concatenate(column) for column in zip(*fronts, strict=True))
    first_point = np.append(0, np.cumsum(sizes))
    return EfficientSet(first_point, cost, loss, np.append(0, np.cumsum(change_count)), changes, unproven)


@inner
def apply_changes(
    first_change: np.ndarray, changes: np.ndarray, reached: int, point: int, level: np.ndarray
) -> None:
    """Take one family's levels from the point `reached`, or -1 for none, to another."""
    for change in range(first_change[reached + 1 if reached <= point else 0], first_change[point + 1]):
        level[changes[2 * change]] = changes[2 * change + 1]


@kernel
def _replay(
    family_start: np.ndarray,
    first_point: np.ndarray,
    first_change: np.ndarray,
    changes: np.ndarray,
    choices: np.ndarray,
    out: np.ndarray,
) -> None:
    for row in range(len(choices)):
        for node in range(out.shape[1] if row else 0):
            out[row, node] = out[row - 1, node]
        for family in range(len(family_start) - 1):
            firsts, level = first_change[first_point[family] :], out[row, family_start[family] :]
            reached = choices[row - 1, family] if row else -1
            apply_changes(firsts, changes, reached, choices[row, family], level)
