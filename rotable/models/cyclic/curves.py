"""Stock vectors for an assembly and its parts, and for several together (Caggiano and Muckstadt 2001).

Delays are not convex in a part's stock, so a plain greedy search is unsafe. As in the paper, parts are added
along the path that shortens the mean wait fastest for the money, and each point of it is paired with every
level of the assembly. Where the parts allow only few vectors, the exact method tries them all.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rotable.models import counts
from rotable.models.arrays import Floats, Integers
from rotable.models.budget import efficient_rows, merge_fronts
from rotable.models.cyclic.delays import Cycle, open_failures

_MAX_VECTORS = 200
_MAX_COMBINATIONS = 50_000
_NO_DELAY = 1e-10


@dataclass(frozen=True)
class Assembly:
    """A cycle with its prices and limits. Arrays list the assembly first, then its parts."""

    cycle: Cycle
    price: Floats
    today: Integers
    low: Integers
    high: Integers
    weight: float = 1.0


class Rows(NamedTuple):
    """A row per stock vector and a column per item. An assembly's backorders are its delays per due date."""

    stock: Integers
    backorders: Floats
    pipeline_mean: Floats
    pipeline_variance: Floats
    fill_rate: Floats

    def take(self, rows: Integers) -> "Rows":
        return Rows._make(column[rows] for column in self)


def shard_rows(shard: tuple[list[list[Assembly]], str]) -> list[Rows]:
    families, method = shard
    return [family_rows(assemblies, method) for assemblies in families]


def family_rows(assemblies: Sequence[Assembly], method: str) -> Rows:
    """Today's levels, then the efficient vectors by rising cost; the assemblies' columns side by side."""
    curves = [assembly_curve(assembly, method) for assembly in assemblies]
    costs = [curve.stock @ each.price for curve, each in zip(curves, assemblies, strict=True)]
    losses = [curve.backorders[:, 0] * each.weight for curve, each in zip(curves, assemblies, strict=True)]
    picks = _merge(costs, losses)
    blocks = []
    for assembly, curve, rows in zip(assemblies, curves, picks.T, strict=True):
        today = evaluate(assembly.cycle, assembly.today[1:], method, assembly.today[0], assembly.today[0])
        blocks.append(list(map(np.vstack, zip(today, curve.take(rows), strict=True))))
    return Rows(*map(np.hstack, zip(*blocks, strict=True)))


def assembly_curve(assembly: Assembly, method: str) -> Rows:
    """The vectors that no other beats for the money, by rising cost."""
    low, high = assembly.low[0], assembly.high[0]
    blocks = [evaluate(assembly.cycle, parts, method, low, high) for parts in _part_vectors(assembly, method)]
    rows = Rows(*map(np.vstack, zip(*blocks, strict=True)))
    # Rounding lets vectors that differ only by noise tie, and a tie goes to the one on the path.
    return rows.take(efficient_rows(rows.stock @ assembly.price, rows.backorders[:, 0].round(12)))


def evaluate(cycle: Cycle, part_stock: Integers, method: str, low: int, high: int) -> Rows:
    """One row per level of the assembly, from `low` until `high` or until no delay is left."""
    pmf = open_failures(cycle, part_stock, method)
    delays = counts.backorders_by_stock(pmf)
    levels = np.arange(low, max(low, min(high, int(np.count_nonzero(delays > _NO_DELAY)))) + 1)
    mean = delays[0]
    # A failure that is still open sees the size-biased law, which for Poisson failures gives P(N < s).
    seen = np.cumsum(pmf * np.arange(len(pmf)))
    covered = seen / seen[-1] if seen[-1] > 0 else np.ones(len(pmf))
    own = Rows(
        levels,
        delays[np.minimum(levels, len(pmf) - 1)],
        np.full(len(levels), mean),
        np.full(len(levels), pmf @ (np.arange(len(pmf)) - mean) ** 2),
        covered[np.minimum(levels, len(pmf) - 1)],
    )
    rate = cycle.failures_per_day[1:]
    parts = Rows(
        part_stock,
        rate * cycle.part_waits(part_stock),
        rate * cycle.part_days,
        np.full(len(rate), np.nan),
        cycle.part_fill_rates(part_stock),
    )
    return Rows(*(np.column_stack([a, np.tile(b, (len(a), 1))]) for a, b in zip(own, parts, strict=True)))


def part_path(assembly: Assembly) -> list[Integers]:
    """From the least stock, add the part that shortens the mean wait most for its price, until none does."""
    cycle, price = assembly.cycle, np.maximum(assembly.price[1:], 1e-12)
    path = [assembly.low[1:]]
    while True:
        fall = cycle.part_probability * (cycle.part_waits(path[-1]) - cycle.part_waits(path[-1] + 1))
        gain = np.where(path[-1] < assembly.high[1:], fall / price, 0)
        if not gain.max(initial=0) > 0:
            return path
        path.append(path[-1] + (np.arange(len(gain)) == gain.argmax()))


def _part_vectors(assembly: Assembly, method: str) -> list[Integers]:
    path = part_path(assembly)
    ranges = [range(first, last + 1) for first, last in zip(path[0], path[-1], strict=True)]
    if method != "exact" or math.prod(map(len, ranges)) > _MAX_VECTORS:
        return path
    vectors = dict.fromkeys([*map(tuple, path), *itertools.product(*ranges)])
    return [np.array(vector, np.int64) for vector in vectors]


def _merge(costs: list[Floats], losses: list[Floats]) -> Integers:
    """Efficient combinations of one point from each curve: all of them, or if too many the convex ones."""
    picks, cost, loss = np.arange(len(costs[0]))[:, None], costs[0], losses[0]
    for more_cost, more_loss in zip(costs[1:], losses[1:], strict=True):
        if len(cost) * len(more_cost) > _MAX_COMBINATIONS:
            return convex_points(costs, losses)
        old, new = np.indices((len(cost), len(more_cost))).reshape(2, -1)
        kept = efficient_rows(cost[old] + more_cost[new], loss[old] + more_loss[new])
        old, new = old[kept], new[kept]
        picks = np.column_stack([picks[old], new])
        cost, loss = cost[old] + more_cost[new], loss[old] + more_loss[new]
    return picks


def convex_points(costs: Sequence[Floats], losses: Sequence[Floats]) -> Integers:
    """Walk along the curves' convex minorants, steepest segment first: a row of points after each step."""
    merged = merge_fronts(costs, losses)
    return merged.points_after(np.arange(len(merged.cost)))
