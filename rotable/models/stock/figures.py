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
    nodes: np.ndarray,
    links: np.ndarray,
    tables: np.ndarray,
    family_start: np.ndarray,
    stock: np.ndarray,
    out: np.ndarray,
) -> None:
    """Write `out[figure, node, row]`, working a family out once for each stretch of rows that are alike."""
    for family in range(len(family_start) - 1):
        start, end, first = family_start[family], family_start[family + 1], 0
        for last in range(1, len(stock) + 1):
            index = start
            while last < len(stock) and index < end and stock[last, index] == stock[first, index]:
                index += 1
            if index == end:
                continue
            r.settle(nodes[start:end], links, tables, stock[first, start:end], r.EVERYWHERE)
            for index in range(start, end):
                node = nodes[index]
                values = node.backorders, node.fill_rate, node.mean, node.variance, node.backorder_variance
                for figure in range(len(out)):
                    for row in range(first, last):
                        out[figure, index, row] = values[figure]
            first = last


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
        out = np.empty((count, stock.shape[1], len(stock)))
        _write_figures(
            self.nodes,
            self.network.links,
            self.tables,
            self.network.family_start,
            np.ascontiguousarray(stock, np.int64),
            out,
        )
        return out.transpose(0, 2, 1)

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
    """Adds a network's figures up to totals. Sparse products skip the nodes that do not count."""

    def __init__(self, network: Network) -> None:
        fleets, share = network.fleets, network.nodes["share"].copy()
        removals = share * network.demand_per_day
        self.holes, self.removals = sparse.csr_array(share[None]), sparse.csr_array(removals[None])
        self.fleet_holes = _matrix(fleets, fleets.share * share[fleets.pair], len(share))
        self.fleet_removals = self.fleet_holes @ network.demand_per_day
        units = _matrix(fleets, fleets.per_unit, len(share))
        installed = fleets.count @ units
        self.grounding = np.flatnonzero(installed)
        self.missing = (share[self.grounding] / installed[self.grounding])[:, None]
        self.units = units[:, self.grounding]

    def totals(self, figures: np.ndarray, log_at_most: np.ndarray) -> Totals:
        backorders, rows = figures[BACKORDERS].T, figures.shape[1]
        with np.errstate(divide="ignore"):
            log_whole = np.maximum(np.log1p(-np.minimum(backorders[self.grounding] * self.missing, 1)), -1e3)
        return Totals(
            (self.holes @ backorders)[0],
            np.full(rows, self.removals.data.sum()),
            (self.removals @ figures[FILL_RATE].T)[0],
            (self.fleet_holes @ backorders).T,
            np.tile(self.fleet_removals, (rows, 1)),
            (self.units @ log_whole).T,
            log_at_most,
        )


def _matrix(fleets: Fleets, values: np.ndarray, node_count: int) -> sparse.csr_array:
    return sparse.csr_array(
        (values.astype(float), (fleets.fleet, fleets.pair)), (len(fleets.count), node_count)
    )
