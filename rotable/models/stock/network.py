"""A problem laid out for the compiled recursion, in shards of whole families."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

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
# The fields of a node that no rate or time changes.
_LAYOUT = (
    "law",
    "item",
    "owned",
    "low",
    "high",
    "price",
    "installed",
    "first_link",
    "last_link",
    "is_source",
)


@dataclass(frozen=True)
class Network:
    """Some whole families. Arrays have one entry per node, and `fleets.pair` counts nodes too."""

    pairs: np.ndarray
    family_start: np.ndarray
    nodes: dict[str, np.ndarray]  # the fields of `recursion.NODE` that are not all 0
    waits: np.ndarray  # each link's position among the problem's waits
    links: np.ndarray
    in_shop: dict[int, np.ndarray]
    fleets: Fleets  # its parts are in the order of the nodes
    today: np.ndarray
    demand_per_day: np.ndarray
    lateral_days: np.ndarray
    parent: np.ndarray  # the node that resupplies this one, or -1
    down_weights: DownWeights | None  # where the objective is cannibalised availability
    home: np.ndarray | None = None  # as in `Problem`

    def each(self, name: str) -> np.ndarray:
        """A field with one number per node."""
        return self.nodes[name] if name in self.nodes else np.zeros(len(self.pairs))

    def open(self, one_by_one: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """The nodes as records to work on, and tables for them.

        Families that are worked out `one_by_one` may overwrite each other's tables, which then stay in cache.
        """
        nodes = np.zeros(len(self.pairs), r.NODE)
        for name, column in self.nodes.items():
            nodes[name] = column
        if not self._room:
            r.lay_out(nodes, self.links)
            self._room.update(capacity=nodes["capacity"].copy())
        capacity, starts = self._room["capacity"], self.family_start
        offset = np.cumsum(capacity) - capacity
        if one_by_one and not (self.in_shop or "carriers" in self.nodes or self.down_weights):
            offset -= np.repeat(offset[starts[:-1]], np.diff(starts))
        nodes["offset"], nodes["capacity"], nodes["stock"] = offset, capacity, -1
        tables = np.empty((r.ROWS, (offset + capacity).max()))
        for index, pmf in self.in_shop.items():
            tables[r.SHOP, nodes["offset"][index] :][: len(pmf)] = pmf
        if "carriers" in self.nodes:
            self._write_steps(nodes, tables[r.STEPS])
        if self.down_weights is not None:
            self._weigh_holes(nodes, tables[r.DOWN_WEIGHT], self.down_weights)
        return nodes, tables

    @cached_property
    def _room(self) -> dict[str, np.ndarray]:
        """Filled by the first `open`."""
        return {}

    @cached_property
    def uneven(self) -> np.ndarray:
        """The LRUs of types, by position, whose redundancy no one figure of a node can stand for.

        Other types need another number of them, or line stations add to their holes.
        """
        fleets, count = self.fleets, len(self.pairs)
        if not len(fleets.redundant):
            return fleets.redundant
        is_uneven = np.zeros(count, bool) if self.home is None else np.bincount(self.home)[self.home] > 1
        for values in (fleets.per_unit, fleets.each("tolerated")):
            mean = totals(fleets.pair, fleets.share * values, count)[fleets.pair]
            is_uneven[fleets.pair[np.abs(values - mean) * fleets.share > 1e-9]] = True
        return np.flatnonzero((is_uneven & (self.each("carriers") > 0))[fleets.pair] & (fleets.share > 0))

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
    # The spare last entry maps -1, no parent, to itself.
    place = np.full(len(problem.item) + 1, -1)
    place[pairs] = np.arange(len(pairs))
    ends = starts[cuts]
    node_of = place - np.append(0, np.repeat(ends[:-1], np.diff(ends)))[place + 1]
    # Another model may have judged a pair without the one that it waits for.
    waiting = np.where(place[waits.source] < 0, -1, waits.pair)
    rows = (_by_shard(place[pair], ends) for pair in (waiting, problem.fleets.pair))
    return [
        _network(
            problem, LAWS[model], pairs[starts[first] : starts[last]], starts[first : last + 1], node_of, *own
        )
        for (first, last), *own in zip(pairwise(cuts), *rows, strict=True)
    ]


def _by_shard(place: np.ndarray, ends: np.ndarray) -> list[np.ndarray]:
    """Positions by their place among all nodes, cut at the shards' ends. A place of -1 is in none."""
    order = np.argsort(place, kind="stable")
    return np.split(order, np.searchsorted(place[order], ends))[1:-1]


def _network(
    problem: Problem,
    law: int,
    pairs: np.ndarray,
    starts: np.ndarray,
    node_of: np.ndarray,
    waits: np.ndarray,
    fleet_parts: np.ndarray,
) -> Network:
    """`node_of` numbers each pair within its shard. `waits` and `fleet_parts` are positions."""
    waiting, source = (
        node_of[end[waits]] for end in (problem.pipelines.waits.pair, problem.pipelines.waits.source)
    )
    links = np.zeros(len(waits), r.LINK)
    links["back"] = waiting - source
    bounds = np.append(0, np.cumsum(np.bincount(waiting, minlength=len(pairs))))
    # An item's totals are kept at its first node, `item` nodes back.
    _, first, item = np.unique(problem.item[pairs], return_index=True, return_inverse=True)
    nodes = {
        "law": np.full(len(pairs), law, np.int8),
        "item": np.arange(len(pairs)) - first[item],
        "owned": totals(first[item], problem.owned[pairs], len(pairs)).astype(np.int64),
        "low": problem.low[pairs],
        "high": problem.high[pairs],
        "price": np.nan_to_num(problem.price[pairs]),
        "installed": problem.multiplied_units[pairs],
        "first_link": bounds[:-1],
        "last_link": bounds[1:],
        "is_source": np.isin(np.arange(len(pairs)), source),
    }
    layout = Network(
        pairs,
        starts - starts[0],
        nodes,
        waits,
        links,
        {},
        problem.fleets.among(fleet_parts, node_of),
        problem.today[pairs],
        np.zeros(0),
        problem.supply.each("lateral_days")[pairs],
        node_of[np.asarray(problem.supply.parent_pair, np.int64)[pairs]],
        problem.down_weights,
        None if problem.home is None else node_of[problem.home[pairs]],
    )
    return with_flows(layout, problem)


def has_same_layout(problem: Problem, other: Problem) -> bool:
    """Whether the shards of one serve the other, which differs in its rates and times alone."""
    ends = [
        (each.pipelines.waits.pair, each.pipelines.waits.source, is_too_wide(each))
        for each in (problem, other)
    ]
    return all(map(np.array_equal, *ends))


def with_flows(network: Network, problem: Problem) -> Network:
    """The network with all that follows from a problem's rates and times."""
    pairs, fleets, flows, waits = network.pairs, network.fleets, problem.pipelines, problem.pipelines.waits
    nodes = {name: network.nodes[name] for name in _LAYOUT}
    is_poisson, share = nodes["law"][0] == r.POISSON, problem.counted_share[pairs]
    nodes |= {
        "own_mean": flows.own_mean[pairs],
        "own_variance": (flows.own_mean if is_poisson else flows.own_variance)[pairs],
        "share": share,
        "weight": problem.weight[pairs] * (share > 0),
        "boost": np.broadcast_to(1.0, len(pairs)),
    }
    links = np.empty(len(network.waits), r.LINK)
    for name in r.LINK.names or ():
        links[name] = network.links[name] if name == "back" else getattr(waits, name)[network.waits]

    repaired = enumerate(pairs.tolist() if flows.in_shop else ())
    in_shop = {index: flows.in_shop[pair] for index, pair in repaired if pair in flows.in_shop}
    if in_shop:
        shop = np.zeros((3, len(pairs)))
        for index, pmf in in_shop.items():
            units = np.arange(len(pmf))
            mean = pmf @ units
            shop[:, index] = len(pmf), mean, pmf @ (units - mean) ** 2
        nodes["shop_size"], nodes["shop_mean"], nodes["shop_variance"] = shop
    if (batches := flows.batches.take(pairs, axis=1)).max() > 1:
        nodes["order_quantity"], nodes["repair_batch"] = batches
        nodes["batch_variance"] = flows.batch_variance[pairs] * (not is_poisson)
    # Where most backorders stop no end item, demand slows only with the fleet's mean.
    slows = ~nodes["is_source"]
    if problem.ages is not None:
        nodes |= {name: values[pairs] for name, values in problem.ages._asdict().items()}
        nodes["is_aged"] = (nodes["days"][:, 0] > 0) | np.isfinite(nodes["days"][:, 1])
        slows &= ~nodes["is_aged"]
    if len(fleets.redundant):
        is_redundant = (np.bincount(fleets.pair[fleets.redundant], minlength=len(pairs)) > 0) & (share != 0)
        carriers = totals(fleets.pair, fleets.count[fleets.fleet] * (fleets.per_unit > 0), len(pairs))
        nodes["carriers"] = carriers * is_redundant
        slows &= ~is_redundant
    if problem.slowdown is not None:
        nodes["population"] = np.where(slows, problem.slowdown.population[pairs], 0)
        nodes["boost"] = np.where(slows, problem.slowdown.boost[pairs], 1)
    return replace(
        network, nodes=nodes, links=links, in_shop=in_shop, demand_per_day=flows.demand_per_day[pairs]
    )
