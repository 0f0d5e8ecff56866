"""What a stock plan is chosen for, and what it leads to.

Plans minimise a loss that adds over pairs: −Σ weight·count·log(availability) over the fleets, with
availability Π (1 − backorders/installed)^per_unit (Sherbrooke 2004), or the weighted backorders at a site
whose fleet is unknown. Both are in backorders while those are few.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rotable.models.stock.pipelines import Pipelines, Supply, share_of

NO_LIMIT = 2**30
# Beyond this share of the installed units missing, the logarithm goes on as a straight line.
ALL_MISSING = 0.999


def _no_indexes() -> np.ndarray:
    return np.zeros(0, np.int64)


@dataclass(frozen=True)
class Fleets:
    """`site`, `count` and `weight` have one entry per type at a site; the rest, per part that grounds it."""

    site: np.ndarray = field(default_factory=_no_indexes)
    count: np.ndarray = field(default_factory=_no_indexes)
    weight: np.ndarray = field(default_factory=_no_indexes)
    fleet: np.ndarray = field(default_factory=_no_indexes)
    pair: np.ndarray = field(default_factory=_no_indexes)
    per_unit: np.ndarray = field(default_factory=_no_indexes)

    def mean(self, availability: np.ndarray) -> np.ndarray:
        """The weighted mean over all end items, along the last axis; NaN without a fleet."""
        weights = self.weight * self.count
        if not weights.sum() > 0:
            return np.full(availability.shape[:-1], np.nan)
        return (availability * weights).sum(axis=-1) / weights.sum()


@dataclass(frozen=True)
class Problem:
    """One entry per pair. Build it with `make_problem`; vary it with `dataclasses.replace`."""

    supply: Supply
    pipelines: Pipelines
    fleets: Fleets
    item: np.ndarray
    site: np.ndarray
    family: np.ndarray  # pairs that wait for each other, or share an item, have one family
    price: np.ndarray  # NaN holds the pair at today's level, outside the budget
    today: np.ndarray
    owned: np.ndarray  # units that cost nothing, here or at any other site
    min_level: np.ndarray
    max_level: np.ndarray
    backorder_weight: np.ndarray  # what an own backorder weighs at a pair that grounds no known fleet

    @cached_property
    def installed(self) -> np.ndarray:
        return self._per_pair(self.fleets.count)

    @cached_property
    def weight(self) -> np.ndarray:
        """The loss from the first of the pair's own backorders."""
        weighted = share_of(self._per_pair(self.fleets.count * self.fleets.weight), self.installed)
        return np.where(self.installed > 0, weighted, self.backorder_weight)

    @cached_property
    def counted_share(self) -> np.ndarray:
        """The share of the pair's backorders that are holes in end items."""
        return self.pipelines.own_share * ((self.installed > 0) | (self.backorder_weight > 0))

    def loss(self, pairs: np.ndarray, holes: np.ndarray) -> np.ndarray:
        """The loss at some pairs, which run along the last axis of `holes`."""
        installed = self.installed[pairs]
        missing = share_of(holes, installed)
        capped = np.minimum(missing, ALL_MISSING)
        grounded = installed * ((missing - capped) / (1 - ALL_MISSING) - np.log1p(-capped))
        return self.weight[pairs] * np.where(installed > 0, grounded, holes)

    def cost(self, pairs: np.ndarray, stock: np.ndarray) -> np.ndarray:
        """The money for levels at all pairs of some items, which run along the last axis of `stock`."""
        if not len(pairs):
            return np.zeros(stock.shape[:-1])
        order = np.argsort(self.item[pairs], kind="stable")
        starts = np.flatnonzero(np.diff(self.item[pairs][order], prepend=-1))
        bought = np.add.reduceat((stock - self.owned[pairs])[..., order], starts, axis=-1)
        return (np.maximum(bought, 0) * np.nan_to_num(self.price[pairs][order][starts])).sum(axis=-1)

    def _per_pair(self, per_fleet: np.ndarray) -> np.ndarray:
        units = per_fleet[self.fleets.fleet] * self.fleets.per_unit
        return np.bincount(self.fleets.pair, units, len(self.item)).astype(float)


def make_problem(
    supply: Supply, pipelines: Pipelines, fleets: Fleets | None = None, **per_pair: object
) -> Problem:
    """A problem from `item` and any other fields, each an array or one value for all pairs."""
    whole = {"site": 0, "family": per_pair["item"], "today": 0, "owned": 0, "min_level": 0}
    given = whole | {"max_level": NO_LIMIT, "price": np.nan, "backorder_weight": 1.0} | per_pair
    arrays = {
        name: np.broadcast_to(np.asarray(value), pipelines.own_mean.shape).astype(
            float if name in ("price", "backorder_weight") else np.int64
        )
        for name, value in given.items()
    }
    return Problem(supply, pipelines, fleets or Fleets(), **arrays)


@dataclass(frozen=True)
class Candidates:
    """Stock vectors for one whole family, judged by another model: a row for each, a column per pair.

    Row 0 holds today's levels. The rows need no order, and dominated ones do no harm. Figures that the
    model does not know may be left out.
    """

    pairs: np.ndarray
    stock: np.ndarray
    backorders: np.ndarray  # all that wait at the pair, orders from the sites below included
    pipeline_mean: np.ndarray
    pipeline_variance: np.ndarray | None = None
    fill_rate: np.ndarray | None = None
    backorders_margin: np.ndarray | None = None  # half the width of a 95% interval
    counted_share: np.ndarray | None = None  # per pair, in place of the problem's


@dataclass(frozen=True)
class Outcome:
    """What a plan leads to, per pair; NaN where its model does not say."""

    stock: np.ndarray
    pipeline_mean: np.ndarray
    pipeline_variance: np.ndarray
    backorders: np.ndarray
    fill_rate: np.ndarray
    backorders_margin: np.ndarray
    holes: np.ndarray  # the backorders that count: those of the site's own end items


def marginal_rows(problem: Problem, pairs: np.ndarray, backorders: np.ndarray) -> np.ndarray:
    """Levels for sites that nobody waits for, one more unit in each row, given `backorders[pair, level]`."""
    loss = problem.loss(pairs, backorders.T * problem.counted_share[pairs]).T
    gain = np.minimum.accumulate(loss[:, :-1] - loss[:, 1:], axis=1)
    level, low, high = np.arange(gain.shape[1]), problem.min_level[pairs], problem.max_level[pairs]
    who, step = np.nonzero((gain > 0) & (level >= low[:, None]) & (level < high[:, None]))
    picks = who[np.argsort(-gain[who, step], kind="stable")]
    added = np.zeros((len(picks) + 1, len(pairs)), np.int64)
    added[np.arange(1, len(added)), picks] = 1
    return low + added.cumsum(axis=0)
