"""Supply availability: the share of end items that no backorder holds down (Sherbrooke 2004).

Without cannibalisation holes fall at random, and availability is Π (1 − EBO/installed)^per_unit over a type's
LRUs. With it, at most d end items are down if no LRU has more than d·per_unit holes. LRUs are independent.
Types that share an LRU share its holes in proportion to their installed units.

`log_up` and `holes_hidden` take numbers in kernels, and arrays elsewhere. Each model finds the chance of so
many holes from its own law of the pipeline. For redundant and fixed parts, see `placing`.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from rotable.compiled import inner
from rotable.models.arrays import column_totals, no_integers, share_of, totals

# An optimiser takes no larger share of the installed units as missing, so that a unit always gains something.
ALL_MISSING = 0.999
# A plan counts a unit on loan as this much of a hole. Or it would leave dear parts to the lenders for good.
LOAN_WEIGHT = 0.1


@dataclass(frozen=True)
class Fleets:
    """`site`, `count` and `weight` have one entry per type at a site; the rest, per LRU that grounds it."""

    site: np.ndarray = field(default_factory=no_integers)
    count: np.ndarray = field(default_factory=no_integers)
    weight: np.ndarray = field(default_factory=no_integers)
    fleet: np.ndarray = field(default_factory=no_integers)
    pair: np.ndarray = field(default_factory=no_integers)
    per_unit: np.ndarray = field(default_factory=no_integers)
    # For Clark's Ao. A fleet fails as often as its parts are removed, unless its own rate is given.
    failures_per_day: np.ndarray | float = np.nan
    restore_days: np.ndarray | float = 0.0  # from having the spare to being up
    tolerated: np.ndarray | int = 0  # the holes that an end item can do with
    is_fixed: np.ndarray | bool = False  # never moved between end items

    def each(self, name: str) -> np.ndarray:
        """A field with an entry for each LRU of a type."""
        return np.broadcast_to(getattr(self, name), self.pair.shape)

    def among(self, parts: np.ndarray, position: np.ndarray) -> "Fleets":
        """The same fleets with only some of their parts, whose pairs are renumbered."""
        kept = {name: self.each(name)[parts] for name in ("fleet", "per_unit", "tolerated", "is_fixed")}
        return replace(self, pair=position[self.pair[parts]], **kept)

    def installed_by_pair(self, pairs: int = 0, weight: np.ndarray | float = 1.0) -> np.ndarray:
        """The units of each pair that its site's end items carry, with a weight for each type."""
        return totals(self.pair, (self.count * weight)[self.fleet] * self.per_unit, pairs)

    @cached_property
    def installed(self) -> np.ndarray:
        """For each LRU of a type, the units that all types at the site have installed."""
        return self.installed_by_pair()[self.pair]

    @cached_property
    def share(self) -> np.ndarray:
        """For each LRU of a type, the type's share of the units installed at the site."""
        return share_of(self.count[self.fleet] * self.per_unit, self.installed)

    @cached_property
    def redundant(self) -> np.ndarray:
        """The LRUs, by position, of which a type in service does not need all."""
        return np.flatnonzero((self.each("tolerated") > 0) & (self.count[self.fleet] > 0))

    @cached_property
    def gathering(self) -> tuple[np.ndarray, np.ndarray]:
        """For each LRU of a type, the site's holes that each end item down hides, and that need none down."""
        spare = share_of(self.each("tolerated"), self.per_unit)
        stride = share_of(self.installed * (1 - spare), self.count[self.fleet])
        return stride, np.where(spare < 1, self.installed * spare, 2.0**30)

    def missing(self, holes: np.ndarray) -> np.ndarray:
        """For each LRU of a type, the share of its positions that are empty, from a row of EBO per pair."""
        return holes[self.pair] / self.installed[:, None]

    def availability(self, missing: np.ndarray) -> np.ndarray:
        """Without cannibalisation: a row per type, and the columns of `missing`."""
        with np.errstate(divide="ignore"):
            logs = log_up(missing, self.per_unit[:, None])
        return np.exp(column_totals(self.fleet, logs, len(self.count)))

    def cannibalized(self, at_most_down: np.ndarray) -> np.ndarray:
        """A row per type, from rows of P(at most d down) for each type's d = 0 ... count − 1, end to end."""
        fleet = np.repeat(np.arange(len(self.count)), self.count)
        return 1 - share_of(column_totals(fleet, 1 - at_most_down, len(self.count)), self.count[:, None])

    def mean(self, availability: np.ndarray) -> np.ndarray:
        """The weighted mean over all end items, along the last axis; NaN without a fleet."""
        weights = self.weight * self.count
        if not weights.sum() > 0:
            return np.full(availability.shape[:-1], np.nan)
        return (availability * weights).sum(axis=-1) / weights.sum()


@inner
def log_up(missing: Any, per_unit: Any) -> Any:
    """log P(an LRU does not ground an end item), when a share of its positions are empty."""
    return per_unit * np.maximum(np.log1p(-np.minimum(missing, 1.0)), -1e3)


@inner
def grounding_loss(missing: Any) -> Any:
    """−log_up for each installed unit, which goes on as a straight line beyond ALL_MISSING."""
    capped = np.minimum(missing, ALL_MISSING)
    return (missing - capped) / (1 - ALL_MISSING) - log_up(capped, 1.0)


@inner
def holes_hidden(down: Any, per_end_item: Any, spare: Any = 0.0) -> Any:
    """The most backorders of an LRU that cannibalisation can gather on so many end items."""
    return np.int64(spare + down * per_end_item + 1e-6)
