"""Which levels to try at the nodes that others wait for, family by family.

All of them where the allowance permits, and then the front is proven. Otherwise all that the budget can buy,
which proves it up to the budget. Failing that, a grid for one source, or a local search for several.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from rotable.compiled import kernel
from rotable.models.availability import ALL_MISSING
from rotable.models.stock import marginal_analysis as m
from rotable.models.stock import recursion as r
from rotable.models.stock.descent import descend
from rotable.models.stock.efficient import EfficientSet, Front, join_fronts
from rotable.models.stock.lateral import lending_front, lending_nodes
from rotable.models.stock.network import Network

# A unit that removes fewer backorders than this is not worth having, even for nothing.
MIN_GAIN = 1e-6
# The work allowed, in stock vectors times the summed widths of the pipelines that they are tried on.
ALLOWANCE = 2e8
MIN_VECTORS, MAX_VECTORS = 96, 300_000
# However large the problem, a single source tries this many levels, unless its law is costly to compute.
LEVELS_OF_ONE_SOURCE = 1500
POINTS_PER_VECTOR = 200
MAX_ROUNDS = 8


def _is_costly(network: Network) -> np.ndarray:
    return (
        (network.each("law") == r.WHOLE) | (network.each("population") > 0) | (network.each("shop_size") > 0)
    )


def allowed_vectors(networks: list[Network]) -> int:
    """How many vectors each family may try: very many in a small problem, and few in a large one."""
    work = 1.0
    for network in networks:
        nodes = network.nodes
        width = 40 + nodes["own_mean"] + network.each("shop_size") + 30 * np.sqrt(nodes["own_variance"])
        work += np.where(_is_costly(network), width**2 / 20, width).sum()
    return int(np.clip(ALLOWANCE / work, MIN_VECTORS, MAX_VECTORS))


@kernel
def _limit_levels(nodes: np.ndarray, tables: np.ndarray, family_start: np.ndarray, out: np.ndarray) -> None:
    """Lower each node's highest level to the last that is of use, and write each family's min_gain."""
    for family in range(len(out)):
        loss, weight = 0.0, 0.0
        for index in range(family_start[family], family_start[family + 1]):
            loss += r.loss_at(nodes, tables, index, nodes[index].stock)
            weight = max(weight, nodes[index].weight)
        out[family] = MIN_GAIN * min(loss, weight)
        for index in range(family_start[family], family_start[family + 1]):
            node, tail = nodes[index], 0.0
            level = node.size - 1 if loss > 0 else 0
            while level > 0 and tail + tables[r.PMF, node.offset + level] < out[family] / weight:
                tail += tables[r.PMF, node.offset + level]
                level -= 1
            node.high = max(node.low, min(node.high, node.size if node.population > 0 else level))


def search(network: Network, allowed: int, budget: float) -> EfficientSet:
    """Every family's front. `budget` is the most that a plan will spend."""
    shard = _Shard(network, *network.open(), max_points=POINTS_PER_VECTOR * allowed)
    nodes, starts = shard.nodes, network.family_start
    low = nodes["low"].copy()
    r.settle(nodes, network.links, shard.tables, low, r.AT_SOURCES)
    min_gains = np.empty(len(starts) - 1)
    _limit_levels(nodes, shard.tables, starts, min_gains)
    choices = nodes["high"] - low + 1
    is_source = (nodes["is_source"] > 0) & (choices > 1)
    is_simple = np.add.reduceat(nodes["item"] == 0, starts[:-1]) == 1
    is_lending = np.logical_or.reduceat(lending_nodes(network), starts[:-1])
    # Most families are one item with one source. Runs of them are solved without coming back to Python.
    is_plain = is_simple & ~is_lending & (np.add.reduceat(is_source, starts[:-1]) <= 1)
    is_costly = np.logical_or.reduceat(_is_costly(network), starts[:-1])
    allowance = np.where(is_plain & ~is_costly, max(allowed, LEVELS_OF_ONE_SOURCE), allowed)
    is_plain &= np.maximum.reduceat(choices * is_source, starts[:-1]) <= allowance
    runs = np.flatnonzero(~(is_plain & np.append(False, is_plain[:-1])))
    fronts, sizes, is_proven = [], np.empty(len(min_gains), np.int64), is_plain.copy()
    for first, last in pairwise([*runs.tolist(), len(min_gains)]):
        if is_plain[first]:
            points, change_count, changes, sizes[first:last] = m.simple_fronts(
                nodes,
                network.links,
                shard.tables,
                is_source,
                starts[first : last + 1],
                min_gains[first:last],
                shard.max_points,
            )
            fronts.append(Front(points[::2], points[1::2], change_count, changes))
            continue
        span = slice(starts[first], starts[last])
        family = _Family(
            shard, span, nodes[span], low[span], choices[span], is_source[span], min_gains[first]
        )
        if is_lending[first]:
            front = family.with_lending(allowed)
        else:
            front, is_proven[first] = family.search(int(allowance[first]), budget, is_simple[first])
        fronts.append(front)
        sizes[first] = len(front.cost)
    efficient = join_fronts(fronts, sizes, unproven=int(np.sum(~is_proven | (sizes == shard.max_points))))
    return replace(efficient, is_for_budget=shard.is_for_budget)


@dataclass
class _Shard:
    network: Network
    nodes: np.ndarray
    tables: np.ndarray
    max_points: int  # on one family's front
    is_for_budget: bool = False

    @cached_property
    def followers(self) -> sparse.csr_array:
        """For each node, itself and then all that wait for it, directly or not."""
        count = len(self.nodes)
        waiting = np.repeat(np.arange(count), self.nodes["last_link"] - self.nodes["first_link"])
        ends = waiting - self.network.links["back"], waiting
        reach = sparse.csr_array((np.ones(len(waiting), bool), ends), shape=(count, count))
        reach += sparse.eye_array(count, dtype=bool, format="csr")
        while (wider := reach @ reach).nnz > reach.nnz:
            reach = wider
        return reach.sorted_indices()


@dataclass
class _Family:
    shard: _Shard
    span: slice
    nodes: np.ndarray
    low: np.ndarray
    choices: np.ndarray
    is_fixed: np.ndarray  # set by the vectors, and not by marginal analysis
    min_gain: float

    def search(self, allowed: int, budget: float, is_one_item: bool) -> tuple[Front, bool]:
        """The front, and whether it is proven up to the budget."""
        is_listed = self.is_fixed if is_one_item else self._all_but_one_item()
        if (vectors := self._every_vector(is_listed, allowed)) is not None:
            return self._front(vectors, is_listed), True
        vectors = self._good_vectors(allowed)
        front = self._front(vectors, self.is_fixed)
        affordable = self._affordable_vectors(is_listed, allowed, budget) if allowed > MIN_VECTORS else None
        if affordable is not None:
            self.shard.is_for_budget = True
            known = np.where(is_listed, front.stock(), self.low)
            return self._front(np.concatenate([affordable, known]), is_listed), True
        return self._improve(front, vectors, allowed), False

    def with_lending(self, allowed: int) -> Front:
        """Judge each vector's whole path with lateral supply, which marginal analysis does not see."""
        vectors = self._every_vector(self.is_fixed, MIN_VECTORS)
        vectors = self._good_vectors(MIN_VECTORS) if vectors is None else vectors
        kept = np.unique(np.linspace(0, len(vectors) - 1, allowed // 10).round().astype(int))
        paths = [self._front(vectors[row : row + 1], self.is_fixed) for row in kept]
        return lending_front(self.shard.network, self.span, paths)

    def _front(self, vectors: np.ndarray, is_fixed: np.ndarray) -> Front:
        points, change_count, changes = m.efficient_front(
            self.nodes,
            self.shard.network.links,
            self.shard.tables,
            is_fixed,
            vectors,
            self.min_gain,
            self.shard.max_points,
        )
        return Front(points[:, m.COST].copy(), points[:, m.SCORE].copy(), change_count, changes.copy())

    @property
    def _item(self) -> np.ndarray:
        return np.arange(len(self.nodes)) - self.nodes["item"]

    def _all_but_one_item(self) -> np.ndarray:
        """Marginal analysis finds every efficient point only among units of one price."""
        is_open = ~self.is_fixed & (self.choices > 1)
        widest = np.bincount(self._item, np.log(self.choices) * is_open).argmax()
        return self.is_fixed | (is_open & (self._item != widest))

    def _every_vector(self, is_listed: np.ndarray, allowed: int) -> np.ndarray | None:
        shape = self.choices[is_listed].tolist()
        if len(shape) > 20 or (count := math.prod(shape)) > allowed:
            return None
        vectors = np.repeat(self.low[None], count, axis=0)
        vectors[:, is_listed] += np.indices(shape).reshape(len(shape), count).T
        return vectors

    def _affordable_vectors(self, is_listed: np.ndarray, allowed: int, budget: float) -> np.ndarray | None:
        vectors, item, price = self.low[None], self._item, self.nodes["price"]
        spent = np.zeros(1)
        for index in np.flatnonzero(is_listed):
            free = np.maximum(
                self.nodes["owned"][item[index]] - vectors[:, item == item[index]].sum(axis=1), 0
            )
            bought = np.floor((budget - spent) / price[index] + 1e-9) if price[index] else np.inf
            counts = np.minimum(free + bought + 1, self.choices[index]).astype(np.int64)
            if counts.sum() > allowed:
                return None
            row = np.repeat(np.arange(len(vectors)), counts)
            added = np.arange(len(row)) - (np.cumsum(counts) - counts)[row]
            vectors, spent = vectors[row], spent[row] + price[index] * np.maximum(added - free[row], 0)
            vectors[:, index] += added
        return vectors

    def _good_vectors(self, allowed: int) -> np.ndarray:
        """Today's levels are among them, so that a plan never does worse with today's money."""
        today = np.clip(self.shard.network.today[self.span], self.low, self.low + self.choices - 1)
        found = self._grid(allowed) if self.is_fixed.sum() == 1 else self._descent(allowed)
        return _distinct(np.where(self.is_fixed, np.vstack([self.low, today, found]), self.low))

    def _grid(self, allowed: int) -> np.ndarray:
        """Levels for a single source: closest together within its pipeline's spread, where they matter."""
        node = self.nodes[self.is_fixed][0]
        spread = np.clip(
            node["mean"] + np.array([-3, 4]) * math.sqrt(node["variance"]), node["low"], node["high"]
        )
        levels = np.append(
            np.linspace(node["low"], node["high"], allowed // 4),
            np.linspace(spread[0], spread[1], allowed * 3 // 4),
        )
        return np.where(self.is_fixed, levels.round().astype(np.int64)[:, None], self.low)

    def _descent(self, allowed: int) -> np.ndarray:
        nodes, links, followers = self.nodes, self.shard.network.links, self.shard.followers
        r.settle(nodes, links, self.shard.tables, self.low, r.AT_SOURCES)
        first = followers.indptr[self.span.start : self.span.stop + 1].astype(np.int64)
        listed = followers.indices[first[0] : first[-1]].astype(np.int64) - self.span.start
        # No unit can gain more than the steepest loss per backorder, times the backorders that there are.
        holes = nodes["share"] * nodes["mean"]
        missing = np.minimum(
            holes / np.where(nodes["installed"] > 0, nodes["installed"], np.inf), ALL_MISSING
        )
        gain = (
            (nodes["weight"] / (1 - missing)).max()
            * min(1.0, holes.sum())
            * (1 + 100 * nodes["down_size"].any())
        )
        worth = gain / nodes["price"][nodes["price"] > 0].min(initial=np.inf)
        ratio, reach = (0.5, 1) if allowed <= MIN_VECTORS else (0.7, 2) if allowed < 1000 else (0.88, 4)
        out = np.empty((int(-80 / math.log(ratio)), len(nodes)), np.int64)
        tables = self.shard.tables
        return out[
            : descend(nodes, links, tables, first - first[0], listed, worth, self.min_gain, ratio, reach, out)
        ]

    def _improve(self, front: Front, tried: np.ndarray, allowed: int) -> Front:
        """Spend what is left of the allowance next to the efficient vectors, while that finds better ones."""
        sources = np.flatnonzero(self.is_fixed)
        if len(tried) + 2 * len(sources) > allowed or len(sources) < 2:
            return front
        unit = np.eye(len(self.low), dtype=np.int64)[sources]
        moves = np.concatenate([unit, -unit])
        if len(sources) ** 2 * len(tried) < allowed:
            moves = np.concatenate([moves, (unit[:, None] - unit).reshape(-1, len(self.low))])
        expanded: set[bytes] = set()
        for _ in range(MAX_ROUNDS):
            best = _distinct(np.where(self.is_fixed, front.stock(), self.low))
            fresh = [vector for vector in best if vector.tobytes() not in expanded][: allowed // len(moves)]
            if not fresh:
                break
            expanded.update(vector.tobytes() for vector in fresh)
            near = (np.array(fresh)[:, None] + moves).reshape(-1, len(self.low))
            near = near[((near >= self.low) & (near < self.low + self.choices)).all(axis=1)]
            front = self._front(_distinct(np.concatenate([best, near])), self.is_fixed)
            allowed -= len(fresh) * len(moves)
        return front


def _distinct(vectors: np.ndarray) -> np.ndarray:
    """The different rows, sorted, so that neighbours share most of their work."""
    vectors = vectors[np.lexsort(vectors.T[::-1])]
    return vectors[np.append(True, (vectors[1:] != vectors[:-1]).any(axis=1))]
