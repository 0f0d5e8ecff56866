"""A shard's figures under given stock."""

import numpy as np

from rotable.compiled import kernel
from rotable.models.stock import recursion as r
from rotable.models.stock.network import Network

# The first axis of an array of figures; the others are rows of stock and nodes. DUE is the share of the
# backorders that are past any deferral and not yet lent, and GROUNDING the same after redundancy. LATE and
# LENT are the shares of demands that get so old.
BACKORDERS, FILL_RATE, MEAN, VARIANCE, BACKORDER_VARIANCE, GROUNDING, DUE, LATE, LENT, FIGURES = range(10)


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
                    node.due,
                    node.late[0],
                    node.late[1],
                )
                for figure in range(FIGURES):
                    for row in range(first, last):
                        out[figure, index, row] = values[figure]
            first = last


class Evaluator:
    """Evaluates one stock vector after another, redoing only what each changes.

    One that is used `once` is quicker, but keeps no laws.
    """

    def __init__(self, network: Network, once: bool = False) -> None:
        self.network = network
        self.nodes, self.tables = network.open(one_by_one=once)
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
