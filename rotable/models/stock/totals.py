"""The sums over a shard's pairs that a fleet's service needs, for many stock vectors at once."""

from typing import NamedTuple

import numpy as np

from rotable.compiled import inner, kernel
from rotable.models.arrays import share_of
from rotable.models.availability import log_up
from rotable.models.stock import figures as f
from rotable.models.stock import recursion as r
from rotable.models.stock.efficient import EfficientSet, apply_changes
from rotable.models.stock.network import Network

# What a node adds to: its own sums, then those of each fleet that it grounds.
_TERM = np.dtype([("share", "f8"), ("removals", "f8"), ("missing", "f8"), ("first", "i8"), ("last", "i8")])
# A use keeps its last logarithm, and the backorders that gave it.
_USE = np.dtype(
    [("fleet", "i8")] + [(name, "f8") for name in ("share", "per_unit", "backorders", "log_whole")]
)
# Rows of the sums. From FLEETS on, each fleet has two: its holes, and the logarithm of its availability.
HOLES, FILLED, FLEETS = range(3)


class Totals(NamedTuple):
    """Sums over pairs, with a row for each stock vector; the last three have columns for the fleets."""

    holes: np.ndarray
    removals: np.ndarray
    filled: np.ndarray
    fleet_holes: np.ndarray
    fleet_removals: np.ndarray
    log_whole: np.ndarray


@inner
def _add_to(sums: np.ndarray, value: float) -> None:
    for row in range(len(sums)):
        sums[row] += value


@inner
def _add(
    term: np.void,
    uses: np.ndarray,
    backorders: float,
    fill_rate: float,
    first: int,
    last: int,
    out: np.ndarray,
) -> None:
    """Add a node's figures to the sums of the stock vectors from `first` until `last`."""
    if term["share"] == 0:
        return
    _add_to(out[HOLES, first:last], term["share"] * backorders)
    _add_to(out[FILLED, first:last], term["removals"] * fill_rate)
    for position in range(term["first"], term["last"]):
        use = uses[position]
        if use.backorders != backorders:
            use.backorders, use.log_whole = backorders, log_up(backorders * term["missing"], use.per_unit)
        _add_to(out[FLEETS + 2 * use.fleet, first:last], use.share * backorders)
        _add_to(out[FLEETS + 2 * use.fleet + 1, first:last], use.log_whole)


@kernel
def _add_figures(
    terms: np.ndarray, uses: np.ndarray, backorders: np.ndarray, fill_rate: np.ndarray, out: np.ndarray
) -> None:
    for index in range(len(terms)):
        for row in range(out.shape[1]):
            _add(terms[index], uses, backorders[index, row], fill_rate[index, row], row, row + 1, out)


@kernel
def _add_points(
    terms: np.ndarray,
    uses: np.ndarray,
    nodes: np.ndarray,
    links: np.ndarray,
    tables: np.ndarray,
    family_start: np.ndarray,
    first_point: np.ndarray,
    first_change: np.ndarray,
    changes: np.ndarray,
    points: np.ndarray,
    stock: np.ndarray,
    out: np.ndarray,
) -> None:
    """Work a family out once for each stretch of vectors in which `points[family]` stays the same."""
    for family in range(len(points)):
        start, end, first, reached = family_start[family], family_start[family + 1], 0, -1
        own, level, firsts = nodes[start:end], stock[start:end], first_change[first_point[family] :]
        for last in range(1, points.shape[1] + 1):
            point = points[family, first]
            if last < points.shape[1] and points[family, last] == point:
                continue
            apply_changes(firsts, changes, reached, point, level)
            r.settle(own, links, tables, level, r.EVERYWHERE)
            for index in range(start, end):
                node = nodes[index]
                _add(terms[index], uses, node.backorders * node.grounding, node.fill_rate, first, last, out)
            first, reached = last, point


class Summer:
    """Adds a network's figures up to totals."""

    def __init__(self, network: Network) -> None:
        self.network, fleets, count = network, network.fleets, len(network.pairs)
        share = network.nodes["share"]
        bounds = np.append(0, np.cumsum(np.bincount(fleets.pair, minlength=count)))
        self.terms, self.uses = np.empty(count, _TERM), np.zeros(len(fleets.pair), _USE)
        self.terms["share"], self.terms["removals"] = share, share * network.demand_per_day
        self.terms["missing"] = share_of(share, fleets.installed_by_pair(count))
        self.terms["first"], self.terms["last"] = bounds[:-1], bounds[1:]
        owed = fleets.share * share[fleets.pair]
        per_unit = fleets.per_unit.copy()
        per_unit[network.uneven] = 0  # their availability comes from their laws
        self.uses["fleet"], self.uses["per_unit"], self.uses["share"] = fleets.fleet, per_unit, owed
        removals = owed * network.demand_per_day[fleets.pair]
        self.fleet_removals = np.bincount(fleets.fleet, removals, len(fleets.count)).astype(float)

    def of_figures(self, figures: np.ndarray) -> Totals:
        sums = self._no_sums(figures.shape[1])
        grounding = figures[f.BACKORDERS] * figures[f.GROUNDING]
        backorders, fill_rate = (np.ascontiguousarray(each.T) for each in (grounding, figures[f.FILL_RATE]))
        _add_figures(self.terms, self.uses, backorders, fill_rate, sums)
        return self._totals(sums)

    def of_points(self, efficient: EfficientSet, points: np.ndarray) -> Totals:
        """For rows of efficient points, without writing every node's figures down for each."""
        network, sums = self.network, self._no_sums(len(points))
        evaluator = f.Evaluator(network, once=True)
        _add_points(
            self.terms,
            self.uses,
            evaluator.nodes,
            network.links,
            evaluator.tables,
            network.family_start,
            efficient.first_point,
            efficient.first_change,
            efficient.changes,
            np.ascontiguousarray(points.T, np.int32),
            np.empty(len(self.terms), np.int64),
            sums,
        )
        return self._totals(sums)

    def _no_sums(self, rows: int) -> np.ndarray:
        return np.zeros((FLEETS + 2 * len(self.fleet_removals), rows))

    def _totals(self, sums: np.ndarray) -> Totals:
        # Copies keep their order in memory on the way back from a cluster, and later sums follow that order.
        rows = sums.shape[1]
        return Totals(
            sums[HOLES],
            np.full(rows, self.terms["removals"].sum()),
            sums[FILLED],
            sums[FLEETS::2].copy().T,
            np.broadcast_to(self.fleet_removals, (rows, len(self.fleet_removals))),
            sums[FLEETS + 1 :: 2].copy().T,
        )
