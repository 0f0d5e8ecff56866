"""What the horizon planner is given. Pairs are sorted by item, and within an item parents come first."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rotable.models import availability
from rotable.models.arrays import Floats, Integers, no_floats, no_integers
from rotable.models.prices import PriceSteps

UNLIMITED = 2**40


@dataclass(frozen=True)
class Pairs:
    """One entry for each item at each site."""

    item: Integers
    parent: Integers  # the pair that resupplies this one; -1 at a top
    on_hand: Integers
    net: Integers
    carcasses: Integers  # at a top: UNLIMITED where unknown
    demand_per_day: Floats
    lumpiness: Floats  # variance to mean of demand at a known rate
    variance_growth: Floats  # what uncertainty in the rate adds to that ratio each day
    local_repair_share: Floats  # 1 − NRTS; repaired here without the budget's money
    local_repair_days: Floats  # with the wait for induction
    funded_repair_days: Floats  # at a top: how long a funded repair takes
    ship_days: Floats  # from the parent; at a top, from the outside shop
    repair_cost: Floats  # NaN where unknown
    backorder_weight: Floats  # what a backorder costs, beside any end items that it grounds
    return_days: Floats | float = 0.0  # a carcass's journey to the parent
    defer_days: Floats | float = 0.0  # the age from which a hole grounds; finite
    borrow_days: Floats | float = np.inf  # the age at which a loan fills it
    is_barred: NDArray[np.bool_] | bool = False  # no repair is to be made for it


@dataclass(frozen=True)
class DueIn:
    """Good units on their way to a pair's shelf, from repair, transit or an order."""

    pair: Integers = field(default_factory=no_integers)
    days: Floats = field(default_factory=no_floats)
    quantity: Floats = field(default_factory=no_floats)  # expected: a repair may fail


@dataclass(frozen=True)
class Fleets:
    """The end items of each type at each site, and the links to the pairs that ground them."""

    count: Integers = field(default_factory=no_integers)
    weight: Floats = field(default_factory=no_floats)
    link_fleet: Integers = field(default_factory=no_integers)
    link_pair: Integers = field(default_factory=no_integers)
    link_per_unit: Floats = field(default_factory=no_floats)
    cannibalize: bool = False
    link_tolerated: Integers | int = 0
    link_is_fixed: NDArray[np.bool_] | bool = False


@dataclass(frozen=True)
class SubParts:
    """Links from an LRU to an SRU that its repair may need, at the same site."""

    parent_pair: Integers = field(default_factory=no_integers)
    child_pair: Integers = field(default_factory=no_integers)
    failure_share: Floats = field(default_factory=no_floats)


@dataclass(frozen=True)
class Programme:
    """The pairs whose demand follows planned hours. After the last day it runs at its average."""

    pair: Integers = field(default_factory=no_integers)
    row: Integers = field(default_factory=no_integers)
    hours: Floats = field(default_factory=no_floats)  # row, day from tomorrow

    def worked_days(self, days: Floats, last: Floats) -> Floats:
        """By pair (row): the days of average use within the `last` so many of the coming `days`."""
        worked = np.minimum(days, last)
        for row, hours in enumerate(self.hours):
            if hours.any():
                pairs = self.pair[self.row == row]
                ahead_of_average = np.append(0, np.cumsum(hours / hours.mean() - 1))
                ends = np.stack([days[pairs] - worked[pairs], days[pairs]])
                before, after = np.interp(ends, np.arange(len(hours) + 1), ahead_of_average)
                worked[pairs] = np.maximum(worked[pairs] + after - before, 0)
        return worked


@dataclass(frozen=True)
class Rules:
    """What the plan may spend and what the user has decided already."""

    budget: float
    period_days: float
    max_repairs: int = UNLIMITED
    pinned: dict[int, int] = field(default_factory=dict)  # item: its exact number of repairs, 0 to exclude it
    price_steps: PriceSteps | None = None
    move_gain_days: float = 2.0


@dataclass(frozen=True)
class Problem:
    pairs: Pairs
    rules: Rules
    due_in: DueIn = field(default_factory=DueIn)
    fleets: Fleets = field(default_factory=Fleets)
    sub_parts: SubParts = field(default_factory=SubParts)
    programme: Programme = field(default_factory=Programme)

    @cached_property
    def item_count(self) -> int:
        return int(self.pairs.item.max(initial=-1)) + 1

    @cached_property
    def item_start(self) -> Integers:
        """Where each item's pairs begin, with the end of the last as a final entry."""
        return np.searchsorted(self.pairs.item, np.arange(self.item_count + 1))

    @cached_property
    def generations(self) -> list[Integers]:
        """The pairs at each depth of the tree of sites, tops first."""
        parent = self.pairs.parent
        generations = [np.flatnonzero(parent < 0)]
        while True:
            children = np.flatnonzero(np.isin(parent, generations[-1]))
            if not len(children):
                return generations
            generations.append(children)

    @cached_property
    def top(self) -> Integers:
        """The pair at which each pair's funded repairs are made."""
        top = np.arange(len(self.pairs.parent))
        for generation in self.generations[1:]:
            top[generation] = top[self.pairs.parent[generation]]
        return top

    @cached_property
    def supplies_others(self) -> NDArray[np.bool_]:
        parent = self.pairs.parent
        return np.bincount(parent[parent >= 0], minlength=len(parent)) > 0

    @cached_property
    def end_items(self) -> availability.Fleets:
        """`fleets`, as the formulas of availability take them."""
        own = self.fleets
        return availability.Fleets(
            count=own.count,
            weight=own.weight,
            fleet=own.link_fleet,
            pair=own.link_pair,
            per_unit=own.link_per_unit,
            tolerated=own.link_tolerated,
            is_fixed=own.link_is_fixed,
        )
