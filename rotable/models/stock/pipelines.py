"""From demand and resupply times to each pair's own pipeline and the waits that add to it.

A pair is an item at a site. It waits for the sites that resupply it and for the parts inside it, and is owed
a fixed share of their backorders (Sherbrooke 1968, Muckstadt 1973). Resupply is one for one and first come,
first served; a repair needs at most one part. Scrap and units that skip an echelon follow Clark (1978).
A site owes a unit from the moment it is ordered, so the carcass's journey counts in that site's pipeline.

A pipeline's variance holds the errors of the estimates behind it. An optimiser then knows that an item may be
worse than it looks, and does not promise what only its luckiest estimates would give.
"""

import itertools
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from rotable.models.arrays import share_of, totals
from rotable.models.stock.batches import gini, variance_behind


@dataclass(frozen=True)
class Supply:
    """One entry per pair, or one value for all; times are in days."""

    parent_pair: ArrayLike  # the same item at the site that resupplies this one; -1 at a top
    demand_per_day: ArrayLike  # the site's own removals
    local_repair_share: ArrayLike = 1.0  # 1 − NRTS
    repair_days: ArrayLike = 0.0  # the turn-round time
    ship_days: ArrayLike = 0.0  # from the parent, or at a top from outside
    return_days: ArrayLike = 0.0  # a carcass's journey to the parent, or at a top to the outside
    induction_days: ArrayLike = 0.0  # a carcass's wait to be repaired or scrapped here
    scrap_share: ArrayLike = 0.0  # of the units that would be repaired here
    purchase_days: ArrayLike = 0.0  # matters at a top, which replaces all scrap
    bypass_share: ArrayLike = 0.0  # of the units sent up, those that go straight to the top
    lumpiness: ArrayLike = 1.0  # variance-to-mean of the own removals, were their rate known
    lumpiness_error: ArrayLike = 0.0  # its standard error
    rate_variance: ArrayLike = 0.0  # uncertainty in demand_per_day
    shared_error: ArrayLike = 0.0  # the part of its relative error that is common to the item's sites
    turn_round_error: ArrayLike = 0.0  # relative, in the mean days that a carcass kept here takes to replace
    variance_to_mean: ArrayLike = np.nan  # where given, holds for all that the pair handles
    lateral_days: ArrayLike = np.inf  # if finite, a pair that runs out borrows from such a sibling
    order_quantity: ArrayLike = 1  # what the site does not repair waits there until so many can be ordered
    repair_batch: ArrayLike = 1  # the carcasses that gather before their repairs start
    repair_priority: ArrayLike = 0.0  # higher goes first in a limited shop
    shop: ArrayLike = -1  # numbers the limited shop that repairs the pair's units
    servers: ArrayLike = 0  # of that shop
    repair_cv: ArrayLike = np.nan  # if unknown, a limited shop takes 1, and a lump stays together
    defer_days: ArrayLike = 0.0  # the age from which a hole grounds an end item; finite
    borrow_days: ArrayLike = np.inf  # the age at which a loan fills it; no less than that
    # One entry per assembly (an LRU) and part inside it (an SRU), at a site.
    assembly_pair: ArrayLike = ()
    part_pair: ArrayLike = ()
    failure_share: ArrayLike = ()

    def each(self, name: str) -> np.ndarray:
        """A field with one number per pair."""
        return np.broadcast_to(np.asarray(getattr(self, name), float), np.shape(self.parent_pair))


@dataclass(frozen=True)
class Waits:
    """`pair` is owed `share` of the backorders of `source`."""

    pair: np.ndarray
    source: np.ndarray
    share: np.ndarray
    is_part: np.ndarray
    lump: np.ndarray  # the other orders of `pair` that come with each one, on average
    apart: np.ndarray  # for a part, the others of each one's lump that do not need it
    per_batched: np.ndarray  # the orders on `source` for each unit of a batch of `pair`; 0 without batches


@dataclass(frozen=True)
class Pipelines:
    """Per pair: its carcasses and units in repair, transit or on order, before any wait for other stock."""

    own_mean: np.ndarray
    own_variance: np.ndarray
    own_share: np.ndarray  # of its demand and so of its backorders, the share for the site's end items
    demand_per_day: np.ndarray  # own removals, those in its assemblies' repairs, and orders from below
    removals_per_day: np.ndarray  # the first two of those
    received_per_day: np.ndarray  # carcasses from below
    repairs_per_day: np.ndarray
    scrapped_per_day: np.ndarray
    sent_per_day: np.ndarray  # carcasses that go up, or at a top outside
    bought_per_day: np.ndarray
    returning: np.ndarray  # carcasses on their way here, which are part of own_mean
    waits: Waits
    # The sizes of its orders and of its repair batches, in two rows; 1 where it has none. The units that
    # gather for them are not in own_mean and own_variance.
    batches: np.ndarray
    batch_variance: np.ndarray  # the part of own_variance that other pairs' batches cause
    # The law of the units in a limited shop, by pair. They are not in own_mean and own_variance.
    in_shop: dict[int, np.ndarray] = field(default_factory=dict)


def ranks(count: int, pair: np.ndarray, source: np.ndarray) -> np.ndarray:
    """The longest chain of waits behind each pair, so that sources sort first."""
    rank = np.zeros(count, np.int64)
    for _ in range(count + 1):
        if np.all(rank[pair] > rank[source]):
            return rank
        np.maximum.at(rank, pair, rank[source] + 1)
    raise ValueError("the pairs wait for each other in a cycle")


class _Demand(NamedTuple):
    """A day's demand on each pair: its mean, and what adds to a Poisson variance."""

    mean: np.ndarray
    given_excess: np.ndarray  # from a given ratio, which holds for the pipeline too
    lump_excess: np.ndarray  # from lumps, whose units each go their own way
    own_variance: np.ndarray  # of the mean's estimate, apart from other sites'
    shared_deviation: np.ndarray  # of that estimate, in step with the item's other sites


def build_pipelines(supply: Supply) -> Pipelines:
    """Pass demand up the sites and down the parts, and apply Little's law."""
    pair, source, route, is_part = _routes(supply)
    own, local, scrap = (supply.each(n) for n in ("demand_per_day", "local_repair_share", "scrap_share"))
    unrepairable, flow, given_ratio = np.zeros(len(own)), np.zeros(len(pair)), supply.each("variance_to_mean")
    shared = np.minimum(own * supply.each("shared_error"), np.sqrt(supply.each("rate_variance")))
    unshared, lumps = np.maximum(supply.each("rate_variance") - shared**2, 0), supply.each("lumpiness") - 1
    moments = _Demand(own.copy(), own * np.minimum(lumps, 0), own * np.maximum(lumps, 0), unshared, shared)
    demand, is_given, rank = moments.mean, ~np.isnan(given_ratio), ranks(len(own), pair, source)
    for level in range(int(rank.max(initial=0)), -1, -1):
        # An order that replaces scrap brings no carcass, so it can only be passed on.
        kept = (demand - unrepairable) * local
        repairs, scrapped = kept * (1 - scrap), unrepairable + kept * scrap
        for moment in moments[2:]:
            moment[is_given] = 0
        moments.given_excess[is_given] = (demand * (given_ratio - 1))[is_given]
        now = rank[pair] == level
        here, there = pair[now], source[now]
        flow[now] = route[now] * np.where(is_part[now], repairs[here], demand[here] - repairs[here])
        passed = share_of(flow[now], demand[here])
        np.add.at(unrepairable, there, np.where(is_part[now], 0.0, route[now] * scrapped[here]))
        for moment, power in zip(moments, (1, 1, 2, 2, 1), strict=True):
            np.add.at(moment, there, passed**power * moment[here])
    is_top = np.asarray(supply.parent_pair) < 0
    bought, sent = np.where(is_top, scrapped, 0.0), (demand - unrepairable) * (1 - local)
    leaving = sent * supply.each("return_days")
    returning = totals(source, route * leaving[pair] * ~is_part, len(own))
    ordered = np.maximum(demand - repairs - bought, 0)
    waiting = kept * supply.each("induction_days")
    # The three ways to a good unit, by their flows and the units that are on each.
    rates = np.stack([repairs, bought, ordered])
    units = rates * [supply.each(name) for name in ("repair_days", "purchase_days", "ship_days")]
    units += [waiting * (1 - scrap), waiting * scrap * is_top, np.where(is_top, leaving, waiting * scrap)]
    mean = returning + units.sum(axis=0)
    variance = (
        mean * share_of(demand + moments.given_excess, demand)
        + moments.lump_excess * (share_of(returning, demand) + _days_together(supply, rates, units))
        + (moments.own_variance + moments.shared_deviation**2) * share_of(mean, demand) ** 2
        + (supply.each("turn_round_error") * units[:2].sum(axis=0)) ** 2
    )
    used = flow > 0
    shares = np.minimum(flow[used] / demand[source[used]], 1.0)
    lump = flow * share_of(moments.lump_excess, demand**2)[pair]
    apart = is_part * (demand[pair] - flow) * share_of(moments.lump_excess, demand**2)[pair]
    batches, of_batches = np.ones((2, len(own)), np.int64), np.zeros(len(own))
    leaves = np.zeros(len(pair), bool)
    if np.any(np.asarray(supply.order_quantity) > 1) or np.any(np.asarray(supply.repair_batch) > 1):
        # A pair has two streams, its orders and its repairs, and each link draws on one of them.
        streams, stream = np.stack([demand - repairs, repairs]), pair + len(own) * is_part
        sizes = [supply.each("order_quantity"), supply.each("repair_batch")]
        batches[:] = np.where(streams > 1e-9 * demand, sizes, 1)
        leaves = used & (batches.ravel()[stream] > 1)
        reach = sparse.csr_array((route[leaves], (stream[leaves], source[leaves])), (batches.size, len(own)))
        onward = sparse.csr_array((share_of(flow, demand[pair]), (pair, source)), (len(own), len(own)))
        cv = np.nan_to_num(supply.each("repair_cv")) * share_of(repairs * supply.each("repair_days"), mean)
        days = share_of(mean, demand)
        of_batches = variance_behind(batches.ravel(), streams.ravel(), reach, onward, days, cv)
        variance += of_batches
    waits = Waits(
        pair[used], source[used], shares, is_part[used], lump[used], apart[used], (route * leaves)[used]
    )
    removals = own + totals(source, flow * is_part, len(own))
    received = totals(source, route * sent[pair] * ~is_part, len(own))
    flows = demand, removals, received, repairs, scrapped - unrepairable, sent, bought
    return Pipelines(mean, variance, share_of(own, demand), *flows, returning, waits, batches, of_batches)


def _days_together(supply: Supply, rates: np.ndarray, units: np.ndarray) -> np.ndarray:
    """How long two units of one lump are both out, which is the mean of the shorter of their times."""
    chance, days = share_of(rates, rates.sum(axis=0)), share_of(units, rates)
    ways = itertools.product(range(len(rates)), repeat=2)
    together = sum(chance[one] * chance[other] * np.minimum(days[one], days[other]) for one, other in ways)
    return together - chance[0] ** 2 * supply.each("repair_days") * gini(supply.each("repair_cv"))


def _routes(supply: Supply) -> tuple[np.ndarray, ...]:
    """Who draws on whom, with the share of its orders (or of its repairs, for a part) that goes there."""
    parent = np.asarray(supply.parent_pair, np.int64)
    top = np.arange(len(parent))
    while np.any(parent[top] >= 0):
        top = np.where(parent[top] >= 0, parent[top], top)
    bypass = np.where(top == parent, 0.0, supply.each("bypass_share"))
    below = np.flatnonzero(parent >= 0)
    skipping = below[bypass[below] > 0]
    assembly, part = np.asarray(supply.assembly_pair, np.int64), np.asarray(supply.part_pair, np.int64)
    shares = np.broadcast_to(np.asarray(supply.failure_share, float), part.shape)
    pair = np.concatenate([below, skipping, assembly])
    return (
        pair,
        np.concatenate([parent[below], top[skipping], part]),
        np.concatenate([1 - bypass[below], bypass[skipping], shares]),
        np.arange(len(pair)) >= len(below) + len(skipping),
    )
