"""Array types, and the arithmetic on groups that several models need."""

import numpy as np
from numpy.typing import NDArray

from rotable.compiled import kernel

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


def no_integers() -> Integers:
    return np.zeros(0, np.int64)


def no_floats() -> Floats:
    return np.zeros(0)


def share_of(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """The quotient, and 0 where there is no whole."""
    return np.divide(part, whole, out=np.zeros(np.broadcast(part, whole).shape), where=whole > 0)


def totals(group: Integers, values: NDArray, size: int) -> Floats:
    """Sum the values within each of `size` groups."""
    return np.bincount(group, weights=values, minlength=size).astype(np.float64, copy=False)


def column_totals(group: Integers, values: Floats | Integers, size: int) -> Floats:
    """Sum the rows of a matrix within each of `size` groups."""
    sums = np.zeros((size, values.shape[1]))
    _add_rows(np.ascontiguousarray(group, np.int64), np.ascontiguousarray(values, np.float64), sums)
    return sums


@kernel
def _add_rows(group: Integers, values: Floats, sums: Floats) -> None:
    for row in range(len(group)):
        for column in range(values.shape[1]):
            sums[group[row], column] += values[row, column]


def run_starts(group: Integers) -> Integers:
    """For each entry, where its run of equal values begins."""
    is_first = np.diff(group, prepend=-1) != 0
    return np.maximum.accumulate(np.where(is_first, np.arange(len(group)), 0))


def running_totals(group: Integers, values: NDArray) -> Floats:
    """Cumulative sums that start again with each run of equal groups."""
    through = np.cumsum(values)
    return through - (through - values)[run_starts(group)]


def earlier_equals(values: Integers) -> Integers:
    """For each entry, how many before it are equal to it."""
    order = np.argsort(values, kind="stable")
    earlier = np.empty(len(values), np.int64)
    earlier[order] = np.arange(len(values)) - run_starts(values[order])
    return earlier


@kernel
def with_room(array: np.ndarray, size: int) -> np.ndarray:
    """The array, or a longer copy if it has fewer than `size` entries."""
    if size <= len(array):
        return array
    longer = np.empty(2 * size, array.dtype)
    for index in range(len(array)):
        longer[index] = array[index]
    return longer
