"""One site's availability day by day, from its items' pipelines."""

from dataclasses import dataclass

import numpy as np

from rotable.compiled import kernel
from rotable.models import counts
from rotable.models.arrays import with_room
from rotable.models.availability import Fleets, log_up
from rotable.models.counts import fill_pmf, support
from rotable.models.placing import as_missing, at_most_held, share_down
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

    def missing(self, parts: np.ndarray, stock: np.ndarray, day: int | None = None) -> np.ndarray:
        """By part of a type and day, the share of positions that count as empty at these levels."""
        fleets, days = self.fleets, slice(None) if day is None else slice(day, day + 1)
        mean, variance, own_share = (each[fleets.pair[parts], days] for each in self.course)
        positions, tolerated = fleets.installed[parts, None], fleets.each("tolerated")[parts]
        missing = counts.backorders(mean, variance, stock[:, None])[0] * own_share / positions
        if len(rows := np.flatnonzero(tolerated)):
            columns = mean, variance, positions / np.maximum(own_share, 1e-9)
            units = np.column_stack([stock, fleets.per_unit[parts], tolerated])[rows].astype(float)
            missing[rows] = _redundant(np.stack([each[rows] for each in columns]), units)
        return missing

    def availability(self, holes: np.ndarray, stock: np.ndarray) -> np.ndarray:
        """Per type and day, without cannibalisation, from some levels and their holes."""
        fleets, missing = self.fleets, self.fleets.missing(holes)
        missing[fleets.redundant] = self.missing(fleets.redundant, stock[fleets.pair[fleets.redundant]])
        return fleets.availability(missing)

    def log_at_most_down(self, parts: np.ndarray, stock: np.ndarray, day: int | None = None) -> np.ndarray:
        """log P(some parts of one type, at these levels, ground at most d end items), with a column per d.

        The rows are the days, for the parts together; or, on one day, the single parts. Fixed parts count in
        a last column alone, which is log P(they spare an end item); see `joined`.
        """
        pairs, count = self.fleets.pair[parts], self.fleets.count[self.fleets.fleet[parts[0]]]
        mean, variance, own_share = (
            each[pairs] if day is None else each[pairs, day, None] for each in self.course
        )
        is_fixed = self.fleets.each("is_fixed")[parts]
        per_hole = 1 / np.maximum(self.fleets.share, 1e-9)
        stride, spare, run = (
            each[parts, None] / np.maximum(own_share, 1e-9) for each in (*self.fleets.gathering, per_hole)
        )
        columns = np.broadcast_arrays(
            mean * ~is_fixed[:, None], variance, stock[:, None] + spare, stride, run
        )
        arrays = [np.array(each if day is None else each.T, np.float64, order="C") for each in columns]
        logs = np.zeros((arrays[0].shape[1], count))
        _add_log_chances(arrays[0], arrays[1], arrays[2], arrays[3], arrays[4], logs)
        whole = np.zeros((len(parts), mean.shape[1]))
        if is_fixed.any():
            missing = self.missing(parts[is_fixed], stock[is_fixed], day)
            with np.errstate(divide="ignore"):
                whole[is_fixed] = log_up(missing, self.fleets.per_unit[parts[is_fixed], None])
        return np.column_stack([logs, whole.sum(axis=0 if day is None else 1)])

    def cannibalized_availability(self, stock: np.ndarray) -> np.ndarray:
        """Per type and day."""
        fleets = self.fleets
        logs = [np.zeros((self.course.mean.shape[1], count)) for count in (0, *fleets.count)]
        for fleet in np.unique(fleets.fleet):
            parts = np.flatnonzero(fleets.fleet == fleet)
            logs[fleet + 1] = joined(self.log_at_most_down(parts, stock[fleets.pair[parts]]))
        return fleets.cannibalized(np.exp(np.hstack(logs).T))


def joined(logs: np.ndarray) -> np.ndarray:
    """log P(at most d down) for movable and fixed parts together, from rows of `log_at_most_down`."""
    movable, whole = logs[..., :-1], logs[..., -1:]
    if not whole.any():
        return movable
    held = at_most_held(np.arange(movable.shape[-1]), movable.shape[-1], np.exp(whole))
    return movable + np.log(np.maximum(held, _MIN_CHANCE))


@kernel
def _redundant(cells: np.ndarray, units: np.ndarray) -> np.ndarray:
    """From each part's mean, variance and positions by day, and its stock, units installed and tolerated."""
    missing, pmf = np.empty(cells.shape[1:]), np.empty(64)
    for part in range(len(units)):
        stock, per_unit, tolerated = units[part]
        for day in range(cells.shape[2]):
            mean, variance, positions = cells[:, part, day]
            pmf = with_room(pmf, support(mean, variance))
            law = pmf[: fill_pmf(mean, variance, pmf)][int(stock) :]
            missing[part, day] = as_missing(share_down(law, positions, per_unit, tolerated), per_unit)
    return missing


@kernel
def _add_log_chances(
    mean: np.ndarray,
    variance: np.ndarray,
    stock: np.ndarray,
    stride: np.ndarray,
    run: np.ndarray,
    logs: np.ndarray,
) -> None:
    """Of each `run` of backorders one is a hole in this type, and any of them with equal chance."""
    pmf, size = np.empty(64), 0
    for part in range(mean.shape[0]):
        means, variances = mean[part], variance[part]
        for day in range(mean.shape[1]):
            if day == 0 or means[day] != means[day - 1] or variances[day] != variances[day - 1]:
                pmf = with_room(pmf, support(means[day], variances[day]))
                size = fill_pmf(means[day], variances[day], pmf)
                for count in range(1, size):
                    pmf[count] += pmf[count - 1]
            for down in range(logs.shape[1]):
                start = stock[part, day] + down * stride[part, day]
                if start >= size - 1:
                    break
                end = start + run[part, day]
                below = max(end - size, 0.0)
                for count in range(int(start), int(min(end + 1, size))):
                    below += pmf[count] * (min(count + 1, end) - max(count, start))
                logs[day, down] += np.log(max(below / run[part, day], _MIN_CHANCE))
