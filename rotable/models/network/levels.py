"""The law of an item's level under a network (Silver 1996), and the histograms it is compared with.

net = base_level + a sum of independent geometric counts, one per node, cut off at top_level. It is a steady
state: it knows nothing of today's shelf, and never goes below base_level.

With G_i(k) = P(the first i nodes hold more than k), G_i(k) = (1 − ρ_i)·G_{i−1}(k) + ρ_i·G_i(k − 1). Every
term is positive, so far tails keep their precision, and powers of that linear step cross any number of
levels.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rotable.compiled import inner, kernel
from rotable.models.arrays import Floats, Integers

NO_TOP = 2**62
"""The top_level of a network that has none."""

LONG_GAP = 128
"""Beyond so many levels, squaring the step is cheaper than repeating it."""


@dataclass(frozen=True)
class Histograms:
    """Days at each level for many items. Item i owns entries starts[i] to starts[i + 1], levels rising."""

    starts: Integers
    levels: Integers
    days: Floats

    @classmethod
    def from_rows(cls, owner: NDArray, levels: NDArray, days: NDArray) -> "Histograms":
        """From rows sorted by owner and level, each with some days."""
        firsts = np.flatnonzero(np.diff(owner, prepend=owner[:1] - 1))
        return cls(np.append(firsts, len(owner)), levels.astype(np.int64), days.astype(np.float64))

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def lowest(self) -> Integers:
        return self.levels[self.starts[:-1]]

    @property
    def highest(self) -> Integers:
        return self.levels[self.starts[1:] - 1]

    @property
    def total_days(self) -> Floats:
        return np.add.reduceat(self.days, self.starts[:-1])

    @property
    def mean(self) -> Floats:
        return np.add.reduceat(self.levels * self.days, self.starts[:-1]) / self.total_days

    def take(self, chosen: Integers) -> "Histograms":
        """The chosen items' histograms, in that order."""
        sizes = self.starts[chosen + 1] - self.starts[chosen]
        starts = np.append(0, np.cumsum(sizes))
        entries = np.arange(starts[-1]) + np.repeat(self.starts[chosen] - starts[:-1], sizes)
        return Histograms(starts, self.levels[entries], self.days[entries])

    def per_entry(self, values: NDArray) -> NDArray:
        """Each item's value, once for each of its entries."""
        return np.repeat(values, np.diff(self.starts), axis=0)

    def distance(self, at_least: Floats, above: Floats) -> Floats:
        """Kolmogorov-Smirnov distance to a model, given its P(net ≥ level) and P(net > level) at each entry.

        The histogram is flat between its levels and the model only falls, so the largest gap is at one of
        them.
        """
        firsts, total = self.starts[:-1], self.total_days
        seen_above = self.per_entry(np.cumsum(total)) - np.cumsum(self.days)
        total = self.per_entry(total)
        gaps = np.maximum(abs(seen_above / total - above), abs((seen_above + self.days) / total - at_least))
        return np.minimum(np.maximum.reduceat(gaps, firsts), 1)

    def distance_to(self, other: "Histograms") -> Floats:
        """The same distance, to other histograms of the same items."""
        # Each item's levels are moved to a range of their own, so that one search serves all.
        lowest, highest = np.minimum(self.lowest, other.lowest), np.maximum(self.highest, other.highest)
        shift = np.cumsum(highest - lowest + 1) - highest
        own, others = (each.levels + each.per_entry(shift) for each in (self, other))
        before, total = np.append(0, np.cumsum(other.days)), self.per_entry(other.total_days)
        end = self.per_entry(before[other.starts[1:]])
        return self.distance(*((end - before[np.searchsorted(others, own + up)]) / total for up in (0, 1)))


@dataclass(frozen=True)
class Networks:
    """One network per item. A node that an item lacks has ρ = 0."""

    rho: Floats
    base_level: Integers
    top_level: Integers

    @classmethod
    def from_columns(cls, rho: Floats, base_level: NDArray, top_level: NDArray) -> "Networks":
        """A top_level of NaN means none."""
        top = np.where(np.isnan(top_level), NO_TOP, top_level)
        return cls(rho, base_level.astype(np.int64), top.astype(np.int64))

    def take(self, chosen: NDArray) -> "Networks":
        return Networks(self.rho[chosen], self.base_level[chosen], self.top_level[chosen])

    def needed(self, level: Integers) -> Integers:
        """Units that the nodes must hold for net ≥ level: 0 if that is certain, NO_TOP if impossible."""
        return np.where(level > self.top_level, NO_TOP, np.maximum(level - self.base_level, 0))

    def at_least(self, level: Integers, scale: Floats | float = 1.0) -> Floats:
        """P(net ≥ level), with every ρ multiplied by `scale`: repairs over calibration repairs."""
        return np.exp(self.log_at_least(level, scale))

    def log_at_least(self, level: Integers, scale: Floats | float = 1.0) -> Floats:
        scales = np.full(len(self.rho), scale, dtype=np.float64)
        logs = np.empty(len(self.rho))
        rho = np.ascontiguousarray(self.rho, dtype=np.float64)
        _log_tails(rho, scales, self.needed(level), scratch_for(rho.shape[1]), logs)
        return logs

    def distance(self, histograms: Histograms) -> Floats:
        """Kolmogorov-Smirnov distance of each network from its item's histogram."""
        repeated = self.take(histograms.per_entry(np.arange(len(histograms))))
        levels = histograms.levels
        return histograms.distance(repeated.at_least(levels), repeated.at_least(levels + 1))


def padded(nodes: NDArray, rho: Floats) -> Floats:
    """A row for each network, from their numbers of nodes and all their ρ end to end."""
    rows = np.zeros((len(nodes), nodes.max(initial=1)))
    rows[np.arange(rows.shape[1]) < nodes[:, None]] = np.nan_to_num(rho)
    return rows


def scratch_for(nodes: int) -> Floats:
    """Working memory for the kernels: rows LEAVE, STAY and TAIL, then a square matrix."""
    return np.zeros((MATRIX + nodes, nodes))


LEAVE, STAY, TAIL, MATRIX = range(4)


@inner
def leap(scratch: Floats, levels: int) -> None:
    """Move the TAIL row up by so many levels, by repeated squaring of the triangular one-level step."""
    nodes = scratch.shape[1]
    for column in range(nodes):
        scratch[MATRIX + column, column] = scratch[STAY, column]
        for row in range(column + 1, nodes):
            scratch[MATRIX + row, column] = scratch[LEAVE, row] * scratch[MATRIX + row - 1, column]
    while levels > 0:
        # Going up from the last row leaves in place the rows that are still needed.
        for row in range(nodes - 1, -1, -1):
            if levels & 1:
                total = 0.0
                for between in range(row + 1):
                    total += scratch[MATRIX + row, between] * scratch[TAIL, between]
                scratch[TAIL, row] = total
            for column in range(row + 1):
                total = 0.0
                for between in range(column, row + 1):
                    total += scratch[MATRIX + row, between] * scratch[MATRIX + between, column]
                scratch[MATRIX + row, column] = total
        levels >>= 1


@inner
def log_tail(rho: Floats, item: int, scale: float, units: int, scratch: Floats) -> float:
    """log P(the item's nodes hold at least so many units), with every ρ multiplied by `scale`."""
    if units <= 0:
        return 0.0
    nodes = rho.shape[1]
    busiest = 0.0
    for node in range(nodes):
        if rho[item, node] * scale > busiest:
            busiest = rho[item, node] * scale
    if units >= NO_TOP or busiest <= 0:
        return -math.inf
    if busiest >= 1 - 1e-15:
        return 0.0
    # Dividing each step by the largest ρ keeps tails like 0.1 ** 5000 from underflowing.
    for node in range(nodes):
        scratch[LEAVE, node] = 1 - rho[item, node] * scale
        scratch[STAY, node] = rho[item, node] * scale / busiest
        scratch[TAIL, node] = 1.0
    if units > LONG_GAP:
        leap(scratch, units)
    else:
        for _ in range(units):
            tail = 0.0
            for node in range(nodes):
                tail = scratch[LEAVE, node] * tail + scratch[STAY, node] * scratch[TAIL, node]
                scratch[TAIL, node] = tail
    result = math.log(scratch[TAIL, nodes - 1]) + units * math.log(busiest)
    return result if result < 0 else 0.0


@kernel
def _log_tails(rho: Floats, scales: Floats, units: Integers, scratch: Floats, logs: Floats) -> None:
    for item in range(len(logs)):
        logs[item] = log_tail(rho, item, scales[item], units[item], scratch)
