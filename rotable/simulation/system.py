"""What is simulated: item-site pairs, their sites, parts and fleets, and where a run starts.

Times are in days. A field that has one value per pair (or site) also takes one value for all.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

FAMILIES = ("exponential", "constant", "gamma", "lognormal", "weibull", "normal", "empirical")


@dataclass(frozen=True)
class Laws:
    """The shape of a time's distribution, per pair; its mean is given apart.

    `family` holds names from FAMILIES or their positions there. A normal time below zero counts as
    zero. An empirical law draws from `samples[sample]`, rescaled to the mean.
    """

    family: ArrayLike = "exponential"
    cv: ArrayLike = 1.0
    sample: ArrayLike = -1
    samples: Sequence[ArrayLike] = ()


@dataclass(frozen=True)
class Pairs:
    """One entry per item at a site. A failed unit is repaired here, or sent to the parent for a good one."""

    site: ArrayLike
    parent_pair: ArrayLike  # the same item at the site that resupplies this one; -1 at a top
    stock_level: ArrayLike = 0
    demand_per_day: ArrayLike = 0.0  # the site's own removals, in units, with the whole fleet working
    variance_to_mean: ArrayLike = 1.0  # above 1, demands come in logarithmic batches
    rate_cv: ArrayLike = 0.0  # uncertainty in the rate: each replication draws its own, from a gamma law
    local_repair_share: ArrayLike = 1.0  # 1 − NRTS, of the carcasses that arise or arrive here
    repair_days: ArrayLike = 0.0
    ship_days: ArrayLike = 0.0  # from the parent, or at a top from outside
    return_days: ArrayLike = 0.0  # a carcass's journey to the parent, or at a top outside; constant
    induction_days: ArrayLike = 0.0  # its wait where it is repaired or scrapped, before either; constant
    outside_days: ArrayLike = 0.0  # at a top, what it does not repair is back after this plus ship_days
    scrap_share: ArrayLike = 0.0  # of the units that would be repaired here
    purchase_days: ArrayLike = 0.0  # at a top, which replaces all scrap; constant, or inf for never
    order_quantity: ArrayLike = 1  # what the site does not repair waits there until so many can be ordered
    repair_batch: ArrayLike = 1  # so many repairs start together, once funded; each takes its own time
    repair_priority: ArrayLike = 0.0  # higher gets a free server first, if the rule is first come
    repair_cost: ArrayLike = 0.0
    repairs_need_funds: ArrayLike = False  # carcasses wait here until the policy pays for them
    outside_needs_funds: ArrayLike = False  # likewise those that a top sends outside
    defer_days: ArrayLike = 0.0  # a hole grounds its end item from this age on
    borrow_days: ArrayLike = np.inf  # a loan fills it at this age, if it grounds. The log leaves loans out
    home_pair: ArrayLike | None = (
        None  # whose fleets its holes ground, as at a line station; itself by default
    )
    demand_law: Laws = field(default_factory=Laws)  # of the time between demands
    repair_law: Laws = field(default_factory=Laws)
    ship_law: Laws = field(default_factory=lambda: Laws("constant"))
    stream: ArrayLike | None = None  # names each pair's random numbers; its position by default


@dataclass(frozen=True)
class Sites:
    """One entry per site."""

    repair_servers: ArrayLike = 0  # 0 for unlimited
    lateral_days: ArrayLike = np.inf  # if finite, a site that runs out borrows from such a sibling
    cut_off_from: ArrayLike = np.inf  # shipments to or from the site that would leave between
    cut_off_to: ArrayLike = np.inf  # these two times leave at the second


@dataclass(frozen=True)
class Parts:
    """One entry per LRU and SRU in it, at a site. Shares that add up to at most 1 exclude each other."""

    assembly_pair: ArrayLike = ()
    part_pair: ArrayLike = ()
    failure_share: ArrayLike = ()


@dataclass(frozen=True)
class Fleets:
    """`count` has one entry per type of end item at a site, the rest one per part that grounds it."""

    count: ArrayLike = ()
    fleet: ArrayLike = ()
    pair: ArrayLike = ()
    per_unit: ArrayLike = 1
    tolerated: ArrayLike = 0  # of those, how many an end item can do without
    is_fixed: ArrayLike = False  # never moved between end items


@dataclass(frozen=True)
class Rates:
    """Drifting or scheduled demand: in step k, a pair's rate is multiplied by `factors[profile, k]`.

    Steps begin at day 0. The first factor also holds before them, and the last after them.
    """

    factors: ArrayLike
    profile: ArrayLike  # per pair; -1 for a steady rate
    step_days: float = 1.0


@dataclass(frozen=True)
class System:
    """A supply system and the rules that it runs by."""

    pairs: Pairs
    sites: Sites = field(default_factory=Sites)
    parts: Parts = field(default_factory=Parts)
    fleets: Fleets = field(default_factory=Fleets)
    rates: Rates | None = None
    dispatch: Literal["first_come", "neediest"] = "first_come"  # who gets a good unit
    priority: Literal["first_come", "neediest", "shortest"] = "first_come"  # who gets a free server
    finite_fleet: bool = False  # grounded end items cause no failures
    cannibalize: bool = False  # how many a finite fleet's holes ground
    batches_stay_together: bool = False  # a batch's units share one route and one repair time


@dataclass(frozen=True)
class Units:
    """Units at given times: deliveries that are due, or demands to replay."""

    day: ArrayLike = ()
    pair: ArrayLike = ()
    quantity: ArrayLike = 1
    repaired_here: ArrayLike = -1  # of a demand: 1 or 0, or -1 to leave it to chance
    day_cv: ArrayLike = 0.0  # of a delivery: each run draws the time until it from a gamma law


@dataclass(frozen=True)
class Position:
    """The state to start from, per pair. A site below its stock level has the difference on order."""

    on_hand: ArrayLike
    backorders: ArrayLike = 0
    in_repair: ArrayLike = 0  # these and the next are part way through, as in a steady state
    in_transit: ArrayLike = 0
    carcasses: ArrayLike = 0
    due_in: Units = field(default_factory=Units)  # further good units, whose dates are known
    borrowed: ArrayLike = 0  # good units that are owed to lenders
    holes: Units = field(default_factory=Units)  # the backorders that opened before day 0, by pair and day
    carcasses_due: Units = field(default_factory=Units)  # further ones, by the day that their wait ends
