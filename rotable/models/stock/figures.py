"""A shard's figures under given stock, and the sums over its pairs that a fleet's service needs."""

import math
from dataclasses import dataclass, fields

import numpy as np
from scipy import sparse

from rotable.compiled import kernel
from rotable.models.stock import recursion as r
from rotable.models.stock.network import Network
from rotable.models.stock.problem import Fleets

# The first axis of an array of figures; the others are rows of stock and nodes.
BACKORDERS, FILL_RATE, MEAN, VARIANCE, BACKORDER_VARIANCE, FIGURES = range(6)


@kernel
def _write_figures(
    nodes: np.ndarray, links: np.ndarray, tables: np.ndarray, stock: np.ndarray, out: np.ndarray
) -> None:
    for row in range(len(stock)):
        r.settle(nodes, links, tables, stock[row], row * 0 + 1)
        for index in range(len(nodes)):
            node = nodes[index]
            out[BACKORDERS, row, index], out[FILL_RATE, row, index] = node.backorders, node.fill_rate
            if len(out) > MEAN:
                out[MEAN, row, index], out[VARIANCE, row, index] = node.mean, node.variance
                out[BACKORDER_VARIANCE, row, index] = node.backorder_variance


@kernel
def _add_log_at_most(
    nodes: np.ndarray, tables: np.ndarray, parts: np.ndarray, shares: np.ndarray, out: np.ndarray
) -> None:
    """Add log P(a part grounds at most d); `parts` has rows of (node, per_unit, first d's place, count)."""
    for part in range(len(parts)):
        node, per_unit = nodes[parts[part, 0]], parts[part, 1]
        pmf, holes = tables[r.PMF, node.offset :], tables[r.PART, node.offset : node.offset + node.capacity]
        size = r.split(
            pmf, node.size, node.stock, shares[part] * node.share, holes, tables[r.SCRATCH, node.offset :]
        )
        above = 0.0
        for count in range(size - 1, 0, -1):
            above += holes[count]
            down = (count - 1) // per_unit
            if down * per_unit == count - 1 and down < parts[part, 3]:
                out[parts[part, 2] + down] += math.log1p(-min(above, 1 - 1e-16))


class Evaluator:
    """Evaluates one stock vector after another, redoing only what each changes."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.nodes, self.tables = network.open()
        # Only a search needs losses.
        self.nodes["weight"], self.nodes["down_size"] = 0, 0

    def figures(self, stock: np.ndarray, count: int = FIGURES) -> np.ndarray:
        out = np.empty((count, *stock.shape))
        _write_figures(
            self.nodes, self.network.links, self.tables, np.ascontiguousarray(stock, np.int64), out
        )
        return out

    def log_at_most(self) -> np.ndarray:
        """For the last vector: log P(at most d down), with each fleet's d = 0 ... count − 1 end to end."""
        fleets = self.network.fleets
        first = np.cumsum(fleets.count) - fleets.count
        parts = np.column_stack(
            [fleets.pair, fleets.per_unit, first[fleets.fleet], fleets.count[fleets.fleet]]
        )
        out, used = np.zeros(fleets.count.sum()), fleets.share > 0
        _add_log_at_most(self.nodes, self.tables, parts[used].astype(np.int64), fleets.share[used], out)
        return out


@dataclass(frozen=True)
class Totals:
    """Sums over pairs, with a row for each stock vector; the last four have columns for the fleets."""

    holes: np.ndarray
    removals: np.ndarray
    filled: np.ndarray
    fleet_holes: np.ndarray
    fleet_removals: np.ndarray
    log_whole: np.ndarray
    log_at_most: np.ndarray

    def __add__(self, other: "Totals") -> "Totals":
        return Totals(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))

    @staticmethod
    def stack(parts: "list[Totals]") -> "Totals":
        return Totals(*(np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(Totals)))


class Summer:
    """Adds a network's figures up to totals."""

    def __init__(self, network: Network) -> None:
        self.share = network.nodes["share"].copy()
        self.removals = self.share * network.demand_per_day
        self.by_share = _matrix(network.fleets, network.fleets.share, len(self.share))
        self.by_units = _matrix(network.fleets, network.fleets.per_unit, len(self.share))
        installed = network.fleets.count @ self.by_units
        self.missing = np.divide(self.share, installed, out=np.zeros(len(installed)), where=installed > 0)

    def totals(self, figures: np.ndarray, log_at_most: np.ndarray) -> Totals:
        holes, rows = figures[BACKORDERS] * self.share, figures.shape[1]
        with np.errstate(divide="ignore"):
            log_whole = np.maximum(np.log1p(-np.minimum(figures[BACKORDERS] * self.missing, 1)), -1e3)
        counted = self.removals > 0
        return Totals(
            holes.sum(axis=1),
            np.full(rows, self.removals.sum()),
            (np.where(counted, figures[FILL_RATE], 0) * self.removals).sum(axis=1),
            (self.by_share @ holes.T).T,
            np.tile(self.by_share @ self.removals, (rows, 1)),
            (self.by_units @ log_whole.T).T,
            log_at_most,
        )


def _matrix(fleets: Fleets, values: np.ndarray, node_count: int) -> sparse.csr_array:
    return sparse.csr_array(
        (values.astype(float), (fleets.fleet, fleets.pair)), (len(fleets.count), node_count)
    )
