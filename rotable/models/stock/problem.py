"""What a stock plan is chosen for, and what it leads to.

Plans minimise a loss that adds over pairs: −Σ weight·count·log(availability) over the fleets, with
availability Π (1 − backorders/installed)^per_unit (Sherbrooke 2004), or the weighted backorders at a site
whose fleet is unknown. Both are in backorders while those are few.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from rotable.models.stock.pipelines import Pipelines, Supply, share_of
from rotable.models.stock.recursion import ALL_MISSING
from rotable.models.stock.shops import Shop

NO_LIMIT = 2**30


def grounding_loss(holes: np.ndarray, installed: np.ndarray) -> np.ndarray:
    """−installed·log(1 − holes/installed), or the holes themselves where no units are installed."""
    missing = share_of(holes, installed)
    capped = np.minimum(missing, ALL_MISSING)
    grounded = installed * ((missing - capped) / (1 - ALL_MISSING) - np.log1p(-capped))
    return np.where(installed > 0, grounded, holes)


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
    # For Clark's Ao. A fleet fails as often as its parts are removed, unless its own rate is given.
    failures_per_day: np.ndarray | float = np.nan
    restore_days: np.ndarray | float = 0.0  # from having the spare to being up

    def among(self, parts: np.ndarray, position: np.ndarray) -> "Fleets":
        """The same fleets with only some of their parts, whose pairs are renumbered."""
        return replace(
            self, fleet=self.fleet[parts], pair=position[self.pair[parts]], per_unit=self.per_unit[parts]
        )

    @cached_property
    def share(self) -> np.ndarray:
        """For each part of a type, the type's share of the units installed at the site."""
        units = self.count[self.fleet] * self.per_unit
        return share_of(units, np.bincount(self.pair, units)[self.pair])

    def mean(self, availability: np.ndarray) -> np.ndarray:
        """The weighted mean over all end items, along the last axis; NaN without a fleet."""
        weights = self.weight * self.count
        if not weights.sum() > 0:
            return np.full(availability.shape[:-1], np.nan)
        return (availability * weights).sum(axis=-1) / weights.sum()


class Slowdown(NamedTuple):
    """A finite fleet as each pair sees it, given what the other pairs have grounded."""

    population: np.ndarray  # the end items left to it; 0 where its demand does not slow down
    boost: np.ndarray  # its demand while it grounds none of them, over its mean demand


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
    # How holes ground a fleet: independently, by Clark's ratio, or one end item each in a finite fleet.
    grounding: Literal["product", "ratio", "finite"] = "product"
    slowdown: Slowdown | None = None
    shops: tuple[Shop, ...] = ()
    cannibalize: bool = False  # which availability counts
    down_weights: list[np.ndarray] | None = None  # per fleet, the weight of log P(at most d down)

    @cached_property
    def low(self) -> np.ndarray:
        return np.where(np.isnan(self.price), self.today, self.min_level)

    @cached_property
    def high(self) -> np.ndarray:
        return np.where(np.isnan(self.price), self.today, self.max_level)

    @cached_property
    def multiplied_units(self) -> np.ndarray:
        """The installed units where availability is a product, and 0 where the loss is plain backorders."""
        return self.installed * (self.grounding == "product")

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
        return self.weight[pairs] * grounding_loss(holes, self.multiplied_units[pairs])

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
    arrays: dict[str, Any] = {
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
    demand_per_day: np.ndarray | None = None  # likewise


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
