"""One site's availability day by day, from its items' pipelines."""

from dataclasses import dataclass

import numpy as np

from rotable.compiled import kernel
from rotable.models import counts
from rotable.models.arrays import with_room
from rotable.models.availability import Fleets, holes_hidden
from rotable.models.counts import fill_pmf, support
from rotable.models.surge.pipelines import Course

_MIN_CHANCE = 1e-300


@dataclass(frozen=True)
class Site:
    """The pairs whose backorders are holes at one site. `fleets` refers to them by their row here."""

    course: Course
    stock: np.ndarray
    price: np.ndarray
    fleets: Fleets

    def holes(self, stock: np.ndarray, pairs: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Per pair and day, for all pairs or for those to which the levels belong."""
        mean, variance, own_share = (each[pairs] for each in self.course)
        return counts.backorders(mean, variance, stock[:, None])[0] * own_share

    def availability(self, holes: np.ndarray) -> np.ndarray:
        """Per type and day, without cannibalisation."""
        return self.fleets.availability(self.fleets.missing(holes))

    def log_at_most_down(self, parts: np.ndarray, stock: np.ndarray, day: int | None = None) -> np.ndarray:
        """log P(some parts of one type, at these levels, ground at most d end items), with a column per d.

        The rows are the days, for the parts together; or, on one day, the single parts.
        """
        pairs, count = self.fleets.pair[parts], self.fleets.count[self.fleets.fleet[parts[0]]]
        mean, variance, own_share = (
            each[pairs] if day is None else each[pairs, day, None] for each in self.course
        )
        units_per_down = self.fleets.installed[parts, None] / count / np.maximum(own_share, 1e-9)
        columns = np.broadcast_arrays(mean, variance, stock[:, None], units_per_down)
        arrays = [np.array(each if day is None else each.T, np.float64, order="C") for each in columns]
        logs = np.zeros((arrays[0].shape[1], count))
        _add_log_chances(arrays[0], arrays[1], arrays[2], arrays[3], logs)
        return logs

    def cannibalized_availability(self, stock: np.ndarray) -> np.ndarray:
        """Per type and day."""
        fleets = self.fleets
        logs = [np.zeros((self.course.mean.shape[1], count)) for count in (0, *fleets.count)]
        for fleet in np.unique(fleets.fleet):
            parts = np.flatnonzero(fleets.fleet == fleet)
            logs[fleet + 1] = self.log_at_most_down(parts, stock[fleets.pair[parts]])
        return fleets.cannibalized(np.exp(np.hstack(logs).T))


@kernel
def _add_log_chances(
    mean: np.ndarray, variance: np.ndarray, stock: np.ndarray, units_per_down: np.ndarray, logs: np.ndarray
) -> None:
    pmf = np.empty(64)
    for part in range(mean.shape[0]):
        for day in range(mean.shape[1]):
            pmf = with_room(pmf, support(mean[part, day], variance[part, day]))
            size = fill_pmf(mean[part, day], variance[part, day], pmf)
            below, count = 0.0, 0
            for down in range(logs.shape[1]):
                most = stock[part, day] + holes_hidden(down, units_per_down[part, day])
                if most >= size - 1:
                    break
                while count <= most:
                    below += pmf[count]
                    count += 1
                logs[day, down] += np.log(max(below, _MIN_CHANCE))
