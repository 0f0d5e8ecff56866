"""What a stock plan is chosen for, and what it leads to.

Plans minimise a loss that adds over pairs: −Σ weight·count·log(availability) over the fleets, or the weighted
EBO at a site whose fleet is unknown. Both are in backorders while those are few.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from rotable.models.arrays import share_of
from rotable.models.availability import Fleets, grounding_loss
from rotable.models.stock.ages import Ages, ages_of
from rotable.models.stock.pipelines import Pipelines, Supply
from rotable.models.stock.shops import Shop

NO_LIMIT = 2**30


def loss_of(holes: np.ndarray, installed: np.ndarray) -> np.ndarray:
    """What holes take from count·log(availability), or the holes themselves where no units are installed."""
    return np.where(installed > 0, installed * grounding_loss(share_of(holes, installed)), holes)


class Slowdown(NamedTuple):
    """A finite fleet as each pair sees it, given what the other pairs have grounded."""

    population: np.ndarray  # the end items left to it; 0 where its demand does not slow down
    boost: np.ndarray  # its demand while it grounds none of them, over its mean demand


class DownWeights(NamedTuple):
    """The slopes of cannibalised availability at a plan, per fleet."""

    at_most: list[np.ndarray]  # the weight of log P(the movable parts ground at most d)
    fixed: np.ndarray  # what a fixed part's hole costs, beside one in a fleet that moves nothing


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
    home: np.ndarray | None = None  # where there are line stations, the pair at the site of each one's fleet
    slowdown: Slowdown | None = None
    shops: tuple[Shop, ...] = ()
    cannibalize: bool = False  # which availability counts
    down_weights: DownWeights | None = None

    @cached_property
    def low(self) -> np.ndarray:
        return np.where(np.isnan(self.price), self.today, self.min_level)

    @cached_property
    def high(self) -> np.ndarray:
        return np.where(np.isnan(self.price), self.today, self.max_level)

    @cached_property
    def ages(self) -> Ages | None:
        return ages_of(self.supply, self.pipelines)

    @property
    def borrows(self) -> bool:
        return bool(np.isfinite(self.supply.borrow_days).any())

    @cached_property
    def multiplied_units(self) -> np.ndarray:
        """The installed units where availability is a product, and 0 where the loss is plain backorders."""
        return self.installed * (self.grounding == "product")

    @cached_property
    def installed(self) -> np.ndarray:
        return self.fleets.installed_by_pair(len(self.item))

    @cached_property
    def weight(self) -> np.ndarray:
        """The loss from the first of the pair's own backorders."""
        weighted = share_of(self.fleets.installed_by_pair(len(self.item), self.fleets.weight), self.installed)
        return np.where(self.installed > 0, weighted, self.backorder_weight)

    @cached_property
    def counted_share(self) -> np.ndarray:
        """The share of the pair's backorders that are holes in end items."""
        return self.pipelines.own_share * ((self.installed > 0) | (self.backorder_weight > 0))

    def loss(self, pairs: np.ndarray, holes: np.ndarray) -> np.ndarray:
        """The loss at some pairs, which run along the last axis of `holes`."""
        return self.weight[pairs] * loss_of(holes, self.multiplied_units[pairs])

    def cost(self, pairs: np.ndarray, stock: np.ndarray) -> np.ndarray:
        """The money for levels at all pairs of some items, which run along the last axis of `stock`."""
        if not len(pairs):
            return np.zeros(stock.shape[:-1])
        order = np.argsort(self.item[pairs], kind="stable")
        starts = np.flatnonzero(np.diff(self.item[pairs][order], prepend=-1))
        bought = np.add.reduceat((stock - self.owned[pairs])[..., order], starts, axis=-1)
        return (np.maximum(bought, 0) * np.nan_to_num(self.price[pairs][order][starts])).sum(axis=-1)


def make_problem(
    supply: Supply, pipelines: Pipelines, fleets: Fleets | None = None, **per_pair: object
) -> Problem:
    """A problem from `item` and any other fields, each an array or one value for all pairs."""
    whole = {"site": 0, "family": per_pair["item"], "today": 0, "owned": 0, "min_level": 0}
    given = whole | {"max_level": NO_LIMIT, "price": np.nan, "backorder_weight": 1.0} | per_pair
    arrays: dict[str, Any] = {
        name: np.broadcast_to(np.asarray(value), pipelines.own_mean.shape).astype(
            float if name in ("price", "backorder_weight") else np.int64, copy=False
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
    holes: np.ndarray  # the backorders that count: those that ground end items, or as many as are worth that
    late: np.ndarray  # the share of demands that outlast any deferral
    lent: np.ndarray  # the share that wait long enough for a loan
