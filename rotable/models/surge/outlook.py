"""One site's availability day by day, from its items' pipelines.

Without cannibalisation it is Π (1 − holes/installed)^per_unit over a type's parts. With it, at most d end
items are down if no part lacks more than d·per_unit (Sherbrooke 2004). Items are taken as independent. Types
that share an item share its holes in proportion to their installed units.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rotable.compiled import kernel
from rotable.models import counts
from rotable.models.counts import fill_pmf, support
from rotable.models.stock.problem import Fleets
from rotable.models.surge.pipelines import Course

_MIN_CHANCE = 1e-300


@dataclass(frozen=True)
class Site:
    """The pairs whose backorders are holes at one site. `fleets` refers to them by their row here."""

    course: Course
    stock: np.ndarray
    price: np.ndarray
    fleets: Fleets

    @cached_property
    def installed(self) -> np.ndarray:
        """For each part of a type, the units that all types at the site have installed."""
        fleets = self.fleets
        return np.bincount(fleets.pair, fleets.count[fleets.fleet] * fleets.per_unit)[fleets.pair]

    def holes(self, stock: np.ndarray, pairs: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Per pair and day, for all pairs or for those to which the levels belong."""
        mean, variance, own_share = (each[pairs] for each in self.course)
        return counts.backorders(mean, variance, stock[:, None])[0] * own_share

    def availability(self, holes: np.ndarray) -> np.ndarray:
        """Per type and day, without cannibalisation."""
        fleets, present = self.fleets, 1 - holes[self.fleets.pair] / self.installed[:, None]
        availability = np.ones((len(fleets.count), holes.shape[1]))
        np.multiply.at(availability, fleets.fleet, np.maximum(present, 0) ** fleets.per_unit[:, None])
        return availability

    def log_at_most_down(self, parts: np.ndarray, stock: np.ndarray, day: int | None = None) -> np.ndarray:
        """log P(some parts of one type, at these levels, ground at most d end items), with a column per d.

        The rows are the days, for the parts together; or, on one day, the single parts.
        """
        pairs, count = self.fleets.pair[parts], self.fleets.count[self.fleets.fleet[parts[0]]]
        mean, variance, own_share = (
            each[pairs] if day is None else each[pairs, day, None] for each in self.course
        )
        units_per_down = self.installed[parts, None] / count / np.maximum(own_share, 1e-9)
        columns = np.broadcast_arrays(mean, variance, stock[:, None], units_per_down)
        arrays = [np.array(each if day is None else each.T, np.float64, order="C") for each in columns]
        logs = np.zeros((arrays[0].shape[1], count))
        _add_log_chances(arrays[0], arrays[1], arrays[2], arrays[3], logs)
        return logs

    def cannibalized_availability(self, stock: np.ndarray) -> np.ndarray:
        """Per type and day."""
        availability = np.ones((len(self.fleets.count), self.course.mean.shape[1]))
        for fleet in np.unique(self.fleets.fleet):
            parts = np.flatnonzero(self.fleets.fleet == fleet)
            logs = self.log_at_most_down(parts, stock[self.fleets.pair[parts]])
            availability[fleet] = np.exp(logs).mean(axis=1)
        return availability


class Outlook(NamedTuple):
    """Holes per pair and day, and both availabilities per type and day."""

    holes: np.ndarray
    availability: np.ndarray
    cannibalized: np.ndarray


def outlook(site: Site, stock: np.ndarray) -> Outlook:
    holes = site.holes(stock)
    return Outlook(holes, site.availability(holes), site.cannibalized_availability(stock))


@kernel
def _add_log_chances(
    mean: np.ndarray, variance: np.ndarray, stock: np.ndarray, units_per_down: np.ndarray, logs: np.ndarray
) -> None:
    pmf = np.empty(64)
    for part in range(mean.shape[0]):
        for day in range(mean.shape[1]):
            size = support(mean[part, day], variance[part, day])
            if size > len(pmf):
                pmf = np.empty(2 * size)
            size = fill_pmf(mean[part, day], variance[part, day], pmf)
            below, count = 0.0, 0
            for down in range(logs.shape[1]):
                most = stock[part, day] + down * units_per_down[part, day] + 1e-6
                if most >= size - 1:
                    break
                while count <= most:
                    below += pmf[count]
                    count += 1
                logs[day, down] += np.log(max(below, _MIN_CHANCE))
