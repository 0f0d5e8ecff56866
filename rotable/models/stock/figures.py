"""A shard's figures under given stock."""

import math

import numpy as np

from rotable.compiled import kernel
from rotable.models.availability import holes_hidden
from rotable.models.stock import recursion as r
from rotable.models.stock.network import Network

# The first axis of an array of figures; the others are rows of stock and nodes. GROUNDING is the share of the
# backorders that are past any deferral and not yet lent; LATE and LENT, of demands that get so old.
BACKORDERS, FILL_RATE, MEAN, VARIANCE, BACKORDER_VARIANCE, GROUNDING, LATE, LENT, FIGURES = range(9)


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
                spread = node.mean, node.variance, node.backorder_variance
                values = (
                    node.backorders,
                    node.fill_rate,
                    *spread,
                    node.grounding,
                    node.late[0],
                    node.late[1],
                )
                for figure in range(FIGURES):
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
        above, count = 0.0, size - 1
        for down in range(min(parts[part, 3], size) - 1, -1, -1):
            while count > holes_hidden(down, per_unit):
                above, count = above + holes[count], count - 1
            out[parts[part, 2] + down] += math.log1p(-min(above, 1 - 1e-16))


class Evaluator:
    """Evaluates one stock vector after another, redoing only what each changes."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.nodes, self.tables = network.open()
        # Only a search needs losses.
        self.nodes["weight"], self.nodes["down_size"] = 0, 0

    def figures(self, stock: np.ndarray) -> np.ndarray:
        out = np.empty((FIGURES, stock.shape[1], len(stock)))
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
