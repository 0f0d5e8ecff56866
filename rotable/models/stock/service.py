"""The least stock with which a part's removals find a spare in time, whether or not they ground anything.

Each family follows its own efficient levels for late removals, as far as the target. If the money does not
reach for all, each takes what it owns, and the cheapest for their removals are completed first.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rotable.models.arrays import share_of
from rotable.models.stock import figures as f
from rotable.models.stock.network import Network, build_networks, is_too_wide
from rotable.models.stock.problem import Fleets, Problem
from rotable.models.stock.search import allowed_vectors, search
from rotable.models.stock.shards import Mapper, in_turn

# Where limits keep the target out of reach, stock stops this near to the best that they allow.
NEARLY = 0.995


class Floors(NamedTuple):
    levels: np.ndarray  # per pair
    is_met: np.ndarray  # per pair: whether its family reaches the target
    lacking: float  # the further money that all the targets would take


def service_floors(
    problem: Problem, is_served: np.ndarray, target: float, budget: float, law: str, mapper: Mapper = in_turn
) -> Floors:
    """Least levels, within the budget, for the own removals of the pairs that are served."""
    alone = replace(
        problem,
        supply=replace(problem.supply, borrow_days=np.inf),
        fleets=Fleets(),
        backorder_weight=is_served * 1.0,
        price=np.maximum(problem.price, 1e-3),
        owned=np.zeros_like(problem.owned),
        grounding="product",
        cannibalize=False,
    )
    pairs = np.flatnonzero(np.isin(problem.family, problem.family[is_served]) & ~is_too_wide(problem))
    networks = build_networks(alone, law, pairs)
    allowed = allowed_vectors(networks)
    work = [(each, allowed, target, problem.owned[each.pairs]) for each in networks]
    free, wanted, is_met = problem.low.copy(), problem.low.copy(), np.zeros(len(is_served), bool)
    for network, found in zip(networks, mapper(_family_floors, work), strict=True):
        free[network.pairs], wanted[network.pairs], is_met[network.pairs] = found

    def cost_by_family(levels: np.ndarray) -> np.ndarray:
        bought = np.bincount(problem.item, levels - problem.owned).clip(0) / np.bincount(problem.item).clip(1)
        return np.bincount(problem.family, bought[problem.item] * np.nan_to_num(problem.price))

    least, most = cost_by_family(free), cost_by_family(wanted)
    extra, left = np.maximum(most - least, 0), max(budget - least.sum(), 0)
    removals = np.bincount(problem.family, problem.supply.each("demand_per_day") * is_served)
    is_paid = extra == 0
    for family in np.flatnonzero(~is_paid)[np.argsort(share_of(extra, removals)[~is_paid], kind="stable")]:
        is_paid[family] = extra[family] <= left
        left -= extra[family] * is_paid[family]
    paid = is_paid[problem.family]
    return Floors(np.where(paid, wanted, free), is_met & paid, float(extra[~is_paid].sum()))


def _family_floors(work: tuple[Network, int, float, np.ndarray]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By node: the levels that need no purchase, those for the target, and whether they reach it."""
    network, allowed, target, owned = work
    efficient, evaluator = search(network, allowed, np.inf), f.Evaluator(network)
    starts, nodes = network.family_start, network.nodes
    item, removals = np.arange(len(network.pairs)) - nodes["item"], nodes["share"] * network.demand_per_day

    def levels(points: np.ndarray) -> np.ndarray:
        return efficient.levels(starts, points[None])[0]

    def in_time(points: np.ndarray) -> np.ndarray:
        """Of each family's worst item."""
        late = evaluator.figures(levels(points)[None])[f.LATE, 0]
        by_item = share_of(np.bincount(item, removals * late), np.bincount(item, removals))
        return 1 - np.maximum.reduceat(by_item[item], starts[:-1])

    def bought(points: np.ndarray) -> np.ndarray:
        return np.add.reduceat(np.bincount(item, levels(points) - owned).clip(0)[item], starts[:-1])

    last = np.diff(efficient.first_point) - 1
    best, forced = in_time(last), bought(last * 0)
    aim = np.where(best >= target, target, NEARLY * best)
    wanted = _first(lambda points: in_time(points) >= aim, last)
    free = wanted - _first(lambda back: bought(wanted - back) <= forced, wanted)
    return levels(free), levels(wanted), np.repeat(best >= target, np.diff(starts))


def _first(passes: Callable[[np.ndarray], np.ndarray], last: np.ndarray) -> np.ndarray:
    """For each family at once, the first number that passes, given one that does."""
    fails = np.full(len(last), -1)
    while (last - fails > 1).any():
        middle = (fails + last + 1) // 2
        is_good = passes(middle) | (middle == last)
        fails, last = np.where(is_good, fails, middle), np.where(is_good, middle, last)
    return last
