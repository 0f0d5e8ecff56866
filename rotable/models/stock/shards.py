"""The two kinds of shard that a plan is made of: families that are computed, and families given as tables.

The functions at the end take one picklable argument, so that they can run on threads or on a cluster.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rotable.models import counts
from rotable.models.arrays import share_of
from rotable.models.budget import Hulls, efficient_rows
from rotable.models.stock import figures as f
from rotable.models.stock import recursion as r
from rotable.models.stock.efficient import EfficientSet, front_of, join_fronts
from rotable.models.stock.gathering import Gathered, Gatherer, log_whole
from rotable.models.stock.lateral import lend, lending_nodes
from rotable.models.stock.network import Network, build_networks, is_too_wide
from rotable.models.stock.problem import Candidates, Problem
from rotable.models.stock.search import search
from rotable.models.stock.totals import Summer, Totals

Mapper = Callable[[Callable[[Any], Any], list[Any]], list[Any]]
Sums = tuple[Totals, Gathered]
MARGIN = f.FIGURES
CELLS_AT_ONCE = 100_000


def in_turn(function: Callable[[Any], Any], shards: list[Any]) -> list[Any]:
    """The mapper that uses no threads."""
    return [function(shard) for shard in shards]


@dataclass(frozen=True)
class Tabulated:
    """Families that another model has judged, with the same nodes as `network`."""

    network: Network
    families: list[Candidates]
    columns: list[np.ndarray]  # for each family, its columns in the order of the nodes
    efficient: EfficientSet

    def figures(self, stock: np.ndarray) -> np.ndarray:
        """Look rows of stock up. The margin of the backorders follows the usual figures."""
        out = np.full((f.FIGURES + 1, *stock.shape), np.nan)
        out[[f.GROUNDING, f.DUE]] = 1
        # The other models tell neither the ages of their backorders nor their law.
        if self.network.each("is_aged").any() or self.network.each("carriers").any():
            out[f.GROUNDING : f.FIGURES] = f.Evaluator(self.network).figures(stock)[f.GROUNDING :]
        for family, columns, start in zip(
            self.families, self.columns, self.network.family_start, strict=False
        ):
            span, known = slice(start, start + len(columns)), family.stock[:, columns].astype(np.int64)
            row_of = {known[row].tobytes(): row for row in reversed(range(len(known)))}
            rows = np.ix_(
                np.array([row_of[row.tobytes()] for row in stock[:, span].astype(np.int64)]), columns
            )
            for figure, table in (
                (f.BACKORDERS, family.backorders),
                (f.FILL_RATE, family.fill_rate),
                (f.MEAN, family.pipeline_mean),
                (f.VARIANCE, family.pipeline_variance),
                (MARGIN, family.backorders_margin),
            ):
                if table is not None:
                    out[figure, :, span] = table[rows]
        return out


Shard = Network | Tabulated


def network_of(shard: Shard) -> Network:
    return shard.network if isinstance(shard, Tabulated) else shard


def build_shards(problem: Problem, law: str | None, candidates: Sequence[Candidates]) -> list[Shard]:
    """Shards of the candidates' families and, if there is a `law` to compute them by, of all others."""
    is_given = np.zeros(len(problem.item), bool)
    for family in candidates:
        is_given[family.pairs] = True
    by_family = {int(problem.family[family.pairs[0]]): family for family in candidates}
    shards: list[Shard] = [
        _tabulate(problem, network, by_family)
        for network in build_networks(problem, "vari-metric", np.flatnonzero(is_given))
    ]
    if law:
        shards += build_networks(problem, law, np.flatnonzero(~is_given & ~is_too_wide(problem)))
    return shards


def _tabulate(problem: Problem, network: Network, by_family: dict[int, Candidates]) -> Tabulated:
    families, orders, fronts = [], [], []
    for pairs in np.split(network.pairs, network.family_start[1:-1]):
        family = by_family[int(problem.family[pairs[0]])]
        by_pair = np.argsort(family.pairs)
        columns = by_pair[np.searchsorted(family.pairs[by_pair], pairs)]
        stock = family.stock[:, columns].astype(np.int64)
        breaches = (np.abs(np.clip(stock, problem.low[pairs], problem.high[pairs]) - stock)).sum(axis=1)
        # A vector that is listed twice counts as it was first listed.
        rows = np.unique(stock, axis=0, return_index=True)[1]
        rows = rows[breaches[rows] == breaches.min()]
        holes = family.backorders[rows][:, columns] * problem.counted_share[pairs]
        cost, loss = problem.cost(pairs, stock[rows]), problem.loss(pairs, holes).sum(axis=1)
        kept = efficient_rows(cost, loss)
        families.append(family)
        orders.append(columns)
        fronts.append(front_of(stock[rows[kept]], cost[kept], loss[kept]))
    return Tabulated(
        network,
        families,
        orders,
        join_fronts(fronts, [len(front.cost) for front in fronts], unproven=len(fronts)),
    )


def _by_moments(network: Network, stock: np.ndarray, figures: np.ndarray) -> f.Evaluator:
    """For backorders whose law is unknown: give them the spread that the pipeline's two moments imply."""
    mean = np.nan_to_num(figures[f.MEAN])
    variance = np.where(np.isnan(figures[f.VARIANCE]), mean, figures[f.VARIANCE])
    implied, spread, _ = counts.backorders(mean, variance, stock)
    nodes = {"law": np.full(len(mean), r.MOMENTS), "boost": np.ones(len(mean)), "share": np.ones(len(mean))}
    share = network.nodes["share"] * figures[f.DUE]
    holes = np.nan_to_num(figures[f.BACKORDERS]) * share
    # Deferral leaves the holes that stood together, whereas a loan takes each by its own age.
    is_lent = np.isfinite(network.nodes["days"][:, 1]) if "days" in network.nodes else True
    kept = np.where(is_lent, share, network.nodes["share"])
    excess = holes * kept * np.maximum(share_of(spread, implied) - 1, 0)
    if network.home is not None:
        # A fleet's site and its line stations run short together, as they draw on one stock.
        holes, deviation = (np.bincount(network.home, each, len(mean)) for each in (holes, np.sqrt(excess)))
        excess = deviation**2
    nodes["own_mean"], nodes["own_variance"] = holes, holes + excess
    evaluator = f.Evaluator(replace(network, nodes=nodes, in_shop={}, down_weights=None))
    evaluator.figures(np.zeros((1, len(mean))))
    evaluator.nodes["grounding"] = share_of(figures[f.GROUNDING], figures[f.DUE])
    return evaluator


def evaluate_stock(work: tuple[Shard, np.ndarray, bool]) -> tuple[Sums, np.ndarray]:
    """Totals for rows of stock, with or without cannibalisation, and the last row's figures."""
    shard, stock, cannibalize = work
    network = network_of(shard)
    needs_laws = cannibalize or len(network.uneven) > 0
    step = 1 if needs_laws else max(CELLS_AT_ONCE // stock.shape[1], 1)
    once = not needs_laws and len(stock) <= step
    evaluator = f.Evaluator(shard, once) if isinstance(shard, Network) else None
    lends = evaluator is not None and bool(lending_nodes(network).any())
    has_law = evaluator is not None and not lends and not network.each("population").any()
    has_law = has_law and network.home is None and not network.each("is_aged").any()
    summer, gatherer, parts, gathered = Summer(network), None, [], []
    for rows in np.split(stock, range(step, len(stock), step)):
        if isinstance(shard, Tabulated):
            figures = shard.figures(rows)
        elif evaluator is not None:
            figures = evaluator.figures(rows)
        if lends:
            lend(network, rows, figures)
        parts.append(summer.of_figures(figures))
        if needs_laws:
            laws = evaluator if evaluator and has_law else _by_moments(network, rows[0], figures[:, 0])
            parts[-1].log_whole[0] += log_whole(laws, network.uneven)
        if cannibalize and not (gatherer and has_law):
            gatherer = Gatherer(laws)
        gathered.append(gatherer.gather() if gatherer else Gathered.nothing(len(rows)))
    totals, together = (map(np.concatenate, zip(*each, strict=True)) for each in (parts, gathered))
    return (Totals(*totals), Gathered(*together)), figures[:, -1].copy()


def evaluate_points(work: tuple[Shard, EfficientSet, np.ndarray, bool]) -> Sums:
    """Totals for rows of points from a shard's efficient set."""
    shard, efficient, points, cannibalize = work
    if isinstance(shard, Network) and not (cannibalize or lending_nodes(shard).any() or len(shard.uneven)):
        return Summer(shard).of_points(efficient, points), Gathered.nothing(len(points))
    return evaluate_stock((shard, efficient.levels(network_of(shard).family_start, points), cannibalize))[0]


def search_shard(work: tuple[Shard, int, float]) -> tuple[EfficientSet, Hulls]:
    """A shard's fronts and their hulls, given how many vectors a family may try and the budget."""
    shard, allowed, budget = work
    efficient = shard.efficient if isinstance(shard, Tabulated) else search(shard, allowed, budget)
    return efficient, Hulls(np.diff(efficient.first_point), efficient.cost, efficient.loss)
