"""A problem laid out for the compiled recursion, in shards of whole families."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rotable.models.arrays import share_of, totals
from rotable.models.availability import Fleets, holes_hidden
from rotable.models.placing import fill_steps
from rotable.models.stock import recursion as r
from rotable.models.stock.pipelines import ranks
from rotable.models.stock.problem import DownWeights, Problem

LAWS = {"metric": r.POISSON, "vari-metric": r.MOMENTS, "exact": r.WHOLE, "optimal-ao": r.COMPOUND}
PAIRS_PER_SHARD = 2000
MAX_SHARDS = 32
# Limits on memory, in values that pipelines can take: for a shard, and for a single pair.
WIDTH_PER_SHARD, WIDEST = 3e6, 5e6
# Each level tried at a pair that others wait for is a search of its own among their levels.
LARGEST_SOURCE = 12_000


@dataclass(frozen=True)
class Network:
    """Some whole families. Arrays have one entry per node, and `fleets.pair` counts nodes too."""

    pairs: np.ndarray
    family_start: np.ndarray
    nodes: np.ndarray
    links: np.ndarray
    in_shop: dict[int, np.ndarray]
    fleets: Fleets
    today: np.ndarray
    demand_per_day: np.ndarray
    lateral_days: np.ndarray
    parent: np.ndarray  # the node that resupplies this one, or -1
    down_weights: DownWeights | None  # where the objective is cannibalised availability
    home: np.ndarray | None = None  # as in `Problem`

    def open(self) -> tuple[np.ndarray, np.ndarray]:
        """A working copy of the nodes, and tables for them."""
        # NumPy copies records field by field, and bytes many times faster.
        nodes = self.nodes.view(np.uint8).copy().view(r.NODE)
        tables = np.empty((r.ROWS, r.lay_out(nodes, self.links)))
        for index, pmf in self.in_shop.items():
            tables[r.SHOP, nodes["offset"][index] :][: len(pmf)] = pmf
        if nodes["carriers"].any():
            self._write_steps(nodes, tables[r.STEPS])
        if self.down_weights is not None:
            self._weigh_holes(nodes, tables[r.DOWN_WEIGHT], self.down_weights)
        return nodes, tables

    @cached_property
    def uneven(self) -> np.ndarray:
        """The LRUs of types, by position, whose redundancy no one figure of a node can stand for.

        Other types need another number of them, or line stations add to their holes.
        """
        fleets, count = self.fleets, len(self.nodes)
        if not len(fleets.redundant):
            return fleets.redundant
        is_uneven = np.zeros(count, bool) if self.home is None else np.bincount(self.home)[self.home] > 1
        for values in (fleets.per_unit, fleets.each("tolerated")):
            mean = totals(fleets.pair, fleets.share * values, count)[fleets.pair]
            is_uneven[fleets.pair[np.abs(values - mean) * fleets.share > 1e-9]] = True
        return np.flatnonzero((is_uneven & (self.nodes["carriers"] > 0))[fleets.pair] & (fleets.share > 0))

    def _write_steps(self, nodes: np.ndarray, row: np.ndarray) -> None:
        """As means over the types that carry each redundant part."""
        fleets, tolerated = self.fleets, self.fleets.each("tolerated")
        row[:] = 0
        for part in np.flatnonzero((nodes["carriers"][fleets.pair] > 0) & (fleets.share > 0)):
            offset, capacity, share, carriers = nodes[["offset", "capacity", "share", "carriers"]][
                fleets.pair[part]
            ]
            steps = np.empty(capacity)
            fill_steps(
                fleets.installed[part] / share, float(fleets.per_unit[part]), float(tolerated[part]), steps
            )
            row[offset : offset + capacity] += steps * fleets.count[fleets.fleet[part]] / carriers

    def _weigh_holes(self, nodes: np.ndarray, row: np.ndarray, slopes: DownWeights) -> None:
        """Spread each fleet's weight on "at most d down" over the backorders that ground d of them."""
        fleets, weights, is_fixed = self.fleets, slopes.at_most, self.fleets.each("is_fixed")
        row[:] = 0
        spared = is_fixed * fleets.share * (1 - slopes.fixed[fleets.fleet])
        nodes["weight"] *= 1 - totals(fleets.pair, spared, len(nodes))
        is_moved = ~is_fixed & (nodes["share"][fleets.pair] > 0) & (fleets.count[fleets.fleet] > 0)
        nodes["down_size"][fleets.pair[is_moved]] = 1
        for fleet in np.unique(fleets.fleet):
            parts = np.flatnonzero(is_moved & (fleets.fleet == fleet))
            users = fleets.pair[parts]
            stride, spare = ((each[parts] / nodes["share"][users])[:, None] for each in fleets.gathering)
            short = holes_hidden(np.arange(len(weights[fleet])), stride, np.minimum(spare, WIDEST))
            user, down = np.nonzero(short < nodes["capacity"][users, None])
            np.add.at(row, nodes["offset"][users[user]] + short[user, down], weights[fleet][down])
            np.maximum.at(nodes["down_size"], users[user], short[user, down] + 1)


def widths(problem: Problem) -> np.ndarray:
    """About how many values each pair's own pipeline can take."""
    mean, variance = problem.pipelines.own_mean, problem.pipelines.own_variance
    gathered = problem.pipelines.batches.sum(axis=0) - 2
    return 10 + gathered + mean + 9 * np.sqrt(variance) + 35 * np.maximum(share_of(variance, mean) - 1, 0)


def is_too_wide(problem: Problem) -> np.ndarray:
    """Per pair, whether its family has a pipeline too large to compute."""
    sources, is_large = problem.pipelines.waits.source, widths(problem) > WIDEST
    is_large[sources] |= problem.pipelines.own_mean[sources] > LARGEST_SOURCE
    return np.isin(problem.family, problem.family[is_large])


def build_networks(problem: Problem, model: str, pairs: np.ndarray) -> list[Network]:
    """Shards of some whole families. Their boundaries depend on the problem alone."""
    waits = problem.pipelines.waits
    if not len(pairs):
        return []
    rank = ranks(len(problem.item), waits.pair, waits.source)
    pairs = pairs[np.lexsort((pairs, rank[pairs], problem.family[pairs]))]
    starts = np.append(np.flatnonzero(np.diff(problem.family[pairs], prepend=-1)), len(pairs))
    work = np.append(0, np.cumsum(widths(problem)[pairs]))[starts]
    count = max(min(len(pairs) // PAIRS_PER_SHARD, MAX_SHARDS), int(work[-1] / WIDTH_PER_SHARD) + 1)
    cuts = np.unique(np.append(np.searchsorted(work, np.arange(count) * work[-1] / count), len(starts) - 1))
    shard_of, node_of = np.full(len(problem.item), len(cuts) - 1), np.full(len(problem.item) + 1, -1)
    for shard, (first, last) in enumerate(pairwise(starts[cuts])):
        shard_of[pairs[first:last]], node_of[pairs[first:last]] = shard, np.arange(last - first)
    in_shop = np.fromiter(problem.pipelines.in_shop, np.int64)
    rows = [_by_shard(shard_of[pair], len(cuts) - 1) for pair in (waits.pair, problem.fleets.pair, in_shop)]
    return [
        _network(
            problem,
            LAWS[model],
            pairs[starts[first] : starts[last]],
            starts[first : last + 1],
            node_of,
            _Rows(own_waits, fleet_parts, in_shop[repaired]),
        )
        for (first, last), own_waits, fleet_parts, repaired in zip(pairwise(cuts), *rows, strict=True)
    ]


class _Rows(NamedTuple):
    """A shard's waits and parts of fleets, by position, and its pairs in limited shops."""

    waits: np.ndarray
    fleet_parts: np.ndarray
    in_shop: np.ndarray


def _by_shard(shard: np.ndarray, count: int) -> list[np.ndarray]:
    """The positions that belong to each of so many shards; a higher number stands for none."""
    ends = np.cumsum(np.bincount(shard, minlength=count))
    return np.split(np.argsort(shard, kind="stable"), ends)[:count]


def _network(
    problem: Problem, law: int, pairs: np.ndarray, starts: np.ndarray, node_of: np.ndarray, rows: _Rows
) -> Network:
    """`node_of` numbers each pair within its shard; its spare last entry maps -1, no parent, to itself."""
    pipelines, waits = problem.pipelines, problem.pipelines.waits
    nodes = _nodes(problem, law, pairs)

    kept = rows.waits[np.argsort(node_of[waits.pair[rows.waits]], kind="stable")]
    waiting, source = node_of[waits.pair[kept]], node_of[waits.source[kept]]
    links = np.zeros(len(kept), r.LINK)
    links["back"], links["share"], links["lump"] = waiting - source, waits.share[kept], waits.lump[kept]
    links["per_batched"], links["is_part"] = waits.per_batched[kept], waits.is_part[kept]
    links["apart"] = waits.apart[kept]
    bounds = np.searchsorted(waiting, np.arange(len(pairs) + 1))
    nodes["first_link"], nodes["last_link"] = bounds[:-1], bounds[1:]
    nodes["is_source"][source] = 1
    nodes["population"][source], nodes["boost"][source] = 0, 1

    in_shop = {int(node_of[pair]): pipelines.in_shop[pair] for pair in rows.in_shop.tolist()}
    for index, pmf in in_shop.items():
        units = np.arange(len(pmf))
        mean = pmf @ units
        nodes[["shop_size", "shop_mean", "shop_variance"]][index] = (
            len(pmf),
            mean,
            pmf @ (units - mean) ** 2,
        )
    if (batches := pipelines.batches[:, pairs]).max() > 1:
        nodes["order_quantity"], nodes["repair_batch"] = batches
        nodes["batch_variance"] = pipelines.batch_variance[pairs] * (law != r.POISSON)
    fleets = problem.fleets.among(rows.fleet_parts, node_of)
    if len(fleets.redundant):
        redundant = np.intersect1d(fleets.pair[fleets.redundant], np.flatnonzero(nodes["share"]))
        carriers = totals(fleets.pair, fleets.count[fleets.fleet] * (fleets.per_unit > 0), len(pairs))
        # Most of their backorders stop no end item, so their demand slows only with the fleet's mean.
        nodes["carriers"][redundant] = carriers[redundant]
        nodes["population"][redundant], nodes["boost"][redundant] = 0, 1
    return Network(
        pairs,
        starts - starts[0],
        nodes,
        links,
        in_shop,
        fleets,
        problem.today[pairs],
        pipelines.demand_per_day[pairs],
        problem.supply.each("lateral_days")[pairs],
        node_of[np.asarray(problem.supply.parent_pair, np.int64)[pairs]],
        problem.down_weights,
        None if problem.home is None else node_of[problem.home[pairs]],
    )


def _nodes(problem: Problem, law: int, pairs: np.ndarray) -> np.ndarray:
    nodes = np.zeros(len(pairs), r.NODE)
    nodes["law"], nodes["boost"] = law, 1
    nodes["own_mean"] = problem.pipelines.own_mean[pairs]
    nodes["own_variance"] = (
        problem.pipelines.own_mean if law == r.POISSON else problem.pipelines.own_variance
    )[pairs]
    nodes["share"] = problem.counted_share[pairs]
    nodes["weight"] = problem.weight[pairs] * (nodes["share"] > 0)
    nodes["installed"] = problem.multiplied_units[pairs]
    nodes["price"] = np.nan_to_num(problem.price[pairs])
    nodes["low"], nodes["high"] = problem.low[pairs], problem.high[pairs]
    # An item's totals are kept at its first node, `item` nodes back.
    _, first, item = np.unique(problem.item[pairs], return_index=True, return_inverse=True)
    nodes["item"] = np.arange(len(pairs)) - first[item]
    nodes["owned"][first] = np.bincount(item, problem.owned[pairs])
    if problem.slowdown is not None:
        nodes["population"], nodes["boost"] = (
            problem.slowdown.population[pairs],
            problem.slowdown.boost[pairs],
        )
    if problem.ages is not None:
        for name, values in problem.ages._asdict().items():
            nodes[name] = values[pairs]
        nodes["is_aged"] = is_aged = (nodes["days"][:, 0] > 0) | np.isfinite(nodes["days"][:, 1])
        # Most of such a pair's backorders stop no end item, so its demand slows only with the fleet's mean.
        nodes["population"][is_aged], nodes["boost"][is_aged] = 0, 1
    return nodes
