"""The one description of the user's fleet, which every planner and the simulator start from.

Each class holds columns of equal length, and rows refer to each other by position. Defaults are applied
where it is built, in `estimation/fleet.py`. NaN means unknown; times are in days.
"""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from rotable.models.prices import PriceSteps

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Names = NDArray[np.object_]

YEAR_DAYS = 365
ROW_GROUP = 122_880  # DuckDB's


@dataclass(frozen=True)
class Sites:
    """Parents come first."""

    name: Names
    parent: Integers  # -1 at a top
    is_vendor: Flags
    is_base: Flags  # our own, with a fleet or with no site below it
    fleet: Floats  # end items in service
    home: Integers  # whose fleet a hole here grounds: itself, the nearest fleet above a line station, or -1
    weight: Floats
    repair_servers: Integers  # 0 for unlimited
    lateral_days: Floats  # to borrow from a sibling; infinite if it never does
    bypass_share: Floats  # of its NRTS units, those that go straight to the top


@dataclass(frozen=True)
class Items:
    """LRUs come before the SRUs inside them."""

    name: Names
    family: Integers  # shared by an assembly and all the parts inside it
    is_sru: Flags
    is_bulk: Flags  # past the limits in `estimation/bulk.py`, and so in no plan
    per_unit: Integers  # 0 for a part that grounds nothing
    unit_cost: Floats
    mttr_days: Floats  # to replace it
    is_movable: Flags  # between end items, where holes are gathered
    defer_days: Floats  # the age at which a hole grounds: 0 for a no-go part, infinite for a go part
    borrow_days: Floats  # the age at which a loan fills it: at least `defer_days`, and infinite for never
    borrow_cost: Floats  # of one loan
    pool_days: Floats  # NaN unless it comes from a pool; see `estimation/pools.py`


@dataclass(frozen=True)
class Pairs:
    """Each item at each site that needs it, by item and then by site."""

    item: Integers
    site: Integers
    parent: Integers  # the pair that resupplies it; -1 at a top
    stock_level: Integers  # as given, or else the units that the site holds
    is_level_given: Flags
    order_up_to: Integers  # as given, with the kit, or else the most that the site has held
    min_level: Floats  # given for the pair
    item_min_level: Floats  # given for the item, wherever it is in use
    max_level: Floats
    demand_per_year: Floats  # the site's own removals
    induced_per_year: Floats  # an SRU's removals in its assemblies' repairs here
    demand_per_hour: Floats
    lumpiness: Floats  # variance to mean, were the rate known
    lumpiness_error: Floats  # its standard error
    variance_to_mean: Floats  # of a year's demand
    is_variance_given: Flags
    is_demand_given: Flags
    shared_demand_error: Floats  # the part of the rate's relative error that the item's sites share
    turn_round_error: Floats  # relative, of the mean days that a carcass kept here takes to replace
    local_repair_share: Floats  # 1 - NRTS
    repair_days: Floats
    ship_days: Floats
    outside_days: Floats  # at a top: an outside shop's turn-round, on top of shipping
    return_days: Floats  # for a carcass sent up to reach the parent, in whose pipeline they count
    induction_days: Floats  # the wait of each carcass that is not sent up, before its repair or scrap
    scrap_share: Floats  # of the carcasses that are not sent up
    purchase_days: Floats  # from the end of that wait, in place of `repair_days`
    is_purchase_known: Flags
    lead_days: Floats  # from an order to its arrival
    order_quantity: Integers  # what it does not repair waits here until so many can be ordered
    repair_batch: Integers
    repair_priority: Floats  # higher goes first in a limited shop
    repair_cost: Floats  # of the period's first repair; NaN is never free
    is_depot: Flags  # a top whose own repairs the budget pays for
    is_repair_barred: Flags  # the planner has done, refused or put off the repairs for it

    @property
    def rate_variance(self) -> Floats:
        """The variance of the estimate of `demand_per_year`."""
        return np.maximum(self.variance_to_mean - self.lumpiness, 0) * self.demand_per_year

    @cached_property
    def top(self) -> Integers:
        """The pair at the top of each one's chain of resupply."""
        top = np.arange(len(self.parent))
        while (self.parent[top] >= 0).any():
            top = np.where(self.parent[top] >= 0, self.parent[top], top)
        return top


@dataclass(frozen=True)
class Position:
    """Each pair at the end of the as-of day."""

    on_hand: Integers
    backorders: Integers
    net: Integers
    position: Integers  # net stock with all that is due in
    carcasses: Floats
    carcasses_in_transit: Integers
    borrowed: Integers  # good units that it owes to lenders
    owned: Floats  # less overdue units and the kit; one site's may be negative
    is_guessed: Flags  # no snapshot counts it, so it may hold more


@dataclass(frozen=True)
class OpenHoles:
    """The backorders whose age is known, by pair and oldest first."""

    pair: Integers
    days: Floats
    quantity: Integers


@dataclass(frozen=True)
class DueIn:
    """Batches that may bring good units, by pair and day. Overdue ones are left out."""

    pair: Integers
    days: Floats  # after the as-of day
    quantity: Integers
    good_share: Floats
    is_repair: Flags  # here or at a vendor
    is_in_shop: Flags  # in repair at the site itself


@dataclass(frozen=True)
class EndItems:
    """Each type of end item at each site."""

    name: Names  # None for a fleet without types
    site: Integers
    count: Integers
    weight: Floats
    failures_per_day: Floats  # of all of them together, by their MTBF
    mttr_days: Floats
    service_share: Floats  # days in scheduled service for each day up


@dataclass(frozen=True)
class Installed:
    """The LRUs whose lack grounds each type, by type and pair. A line station's pairs are among them."""

    end_item: Integers
    pair: Integers
    per_unit: Integers
    needed: Integers  # of those, how many must work

    @property
    def tolerated(self) -> Integers:
        return np.maximum(self.per_unit - self.needed, 0)


@dataclass(frozen=True)
class SubParts:
    """The SRUs that an assembly's repair at a site may need."""

    assembly_pair: Integers
    part_pair: Integers
    failure_share: Floats
    is_known: Flags


@dataclass(frozen=True)
class Laws:
    """The pairs whose law of one kind of time is given or fitted."""

    pair: Integers
    family: Names
    cv: Floats
    quantiles: Names  # of an empirical law, over its mean


@dataclass(frozen=True)
class Programme:
    """Operating hours at the sites that have a programme, by site and day."""

    site: Integers
    hours: Floats  # of the coming year
    past_hours: Floats  # up to the as-of day; the first has the usual hours, and stands for all before it


@dataclass(frozen=True)
class Counts:
    """The later rows of `fleets`, by day."""

    site: Integers
    name: Names
    day: Integers  # from which the count holds; 0 is tomorrow
    count: Integers


@dataclass(frozen=True)
class Carried:
    """The parts list of each type that has one, if any count changes."""

    name: Names
    item: Integers
    per_unit: Integers
    needed: Integers
    running: Floats  # per_unit, by the share of the time that they run
    removals_per_year: Floats  # of one that always runs, by its MTBF


@dataclass(frozen=True)
class Spans:
    """The rows of `program` that end after the as-of day."""

    site: Integers
    first_day: Integers
    last_day: Integers
    hours_per_day: Floats


@dataclass(frozen=True)
class Coming:
    """How the fleet will change. `planning/year/course.py` makes the fleet of a later day from it."""

    counts: Counts
    carried: Carried
    spans: Spans


@dataclass(frozen=True, eq=False)
class Fleet:
    as_of: dt.date
    sites: Sites
    items: Items
    pairs: Pairs
    position: Position
    open_holes: OpenHoles
    due_in: DueIn
    end_items: EndItems
    installed: Installed
    sub_parts: SubParts
    demand_laws: Laws
    repair_laws: Laws
    ship_laws: Laws
    programme: Programme
    coming: Coming
    price_steps: PriceSteps
    cannibalize: bool  # whether the movable items are moved
    has_order_list: bool  # without one, no purchase shows until it arrives

    @cached_property
    def is_pool(self) -> Flags:
        """By pair."""
        return ~np.isnan(self.items.pool_days)[self.pairs.item]

    @cached_property
    def home_pair(self) -> Integers:
        """For a pair at a line station, the same item at its fleet's site; for any other, itself."""
        pairs, sites = self.pairs, len(self.sites.name)
        home = self.sites.home[pairs.site]
        wanted = pairs.item * sites + np.where(home < 0, pairs.site, home)
        return np.searchsorted(pairs.item * sites + pairs.site, wanted)

    @cached_property
    def programme_row(self) -> Integers:
        """Each pair's row of the programme; -1 where its site has none."""
        row = np.full(len(self.sites.name), -1)
        row[self.programme.site] = np.arange(len(self.programme.site))
        return row[self.pairs.site]

    @cached_property
    def carcasses_to_repair(self) -> Floats:
        """What each top could repair. A vendor keeps no log, so its carcasses wait at its customers."""
        pairs, counted = self.pairs, self.position.carcasses
        customers, below = (
            np.bincount(pairs.parent + 1, each, len(counted) + 1)[1:] for each in (None, counted)
        )
        at_vendor = np.where(customers > 0, below, np.nan)
        is_vendor = self.sites.is_vendor[pairs.site]
        return np.select([self.is_pool, is_vendor, pairs.is_depot], [0, at_vendor, counted], np.nan)

    @cached_property
    def repair_lead_days(self) -> Floats:
        """By top: until a carcass that is funded today is a good unit there, after half of its wait."""
        pairs = self.pairs
        outside = pairs.return_days + pairs.outside_days + pairs.ship_days
        return np.where(pairs.is_depot, pairs.induction_days / 2 + pairs.repair_days, outside)

    @cached_property
    def is_fixed(self) -> Flags:
        """For each row of `installed`, whether its holes stay where they fall."""
        return ~self.items.is_movable[self.pairs.item[self.installed.pair]]

    @cached_property
    def is_redundant(self) -> Flags:
        """By pair, whether some type can do without one of its units."""
        return np.isin(np.arange(len(self.pairs.item)), self.installed.pair[self.installed.tolerated > 0])

    def names(self, pair: int) -> tuple[str, str]:
        """A pair's item and site."""
        return self.items.name[self.pairs.item[pair]], self.sites.name[self.pairs.site[pair]]

    def name_columns(self, pairs: Integers) -> dict[str, pa.ChunkedArray]:
        """The same for many, in pieces that DuckDB can write on several cores."""
        pieces = np.split(pairs, range(ROW_GROUP, len(pairs), ROW_GROUP))
        columns = {"item": (self.items.name, self.pairs.item), "site": (self.sites.name, self.pairs.site)}
        return {
            column: pa.array(names, pa.string()).take(pa.chunked_array([index[some] for some in pieces]))
            for column, (names, index) in columns.items()
        }
