"""Turn a description's fields into full, checked arrays. The engine trusts whatever passes here."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

LARGEST_COUNT = 10**9


def reals(
    name: str, values: ArrayLike, size: int, low: float = 0.0, high: float = 1e300
) -> NDArray[np.float64]:
    array = _spread(name, np.asarray(values, float), size)
    _require_within(name, array, low, high)
    return array


def wholes(
    name: str, values: ArrayLike, size: int, low: int = 0, high: int = LARGEST_COUNT
) -> NDArray[np.int64]:
    array = _spread(name, np.asarray(values), size)
    _require_within(name, array, low, high)
    if array.dtype.kind == "f" and (array != np.floor(array)).any():
        raise ValueError(f"{name} must hold whole numbers")
    return array.astype(np.int64)


def depths(name: str, parent: NDArray[np.int64]) -> NDArray[np.int64]:
    """Each node's distance from its top."""
    depth, above = np.zeros(len(parent), np.int64), parent
    for _ in range(len(parent) + 1):
        has_more = above >= 0
        if not has_more.any():
            return depth
        depth += has_more
        above = np.where(has_more, parent[above], -1)
        if (above == np.arange(len(parent))).any():
            break
    raise ValueError(f"{name} has a cycle")


def require_no_cycle(name: str, upper: NDArray[np.int64], lower: NDArray[np.int64]) -> None:
    while len(upper):
        continues = np.isin(lower, upper)
        if continues.all():
            raise ValueError(f"{name} has a cycle")
        upper, lower = upper[continues], lower[continues]


def _spread(name: str, array: np.ndarray, size: int) -> np.ndarray:
    if array.shape not in ((), (size,)):
        raise ValueError(f"{name} must have one value or {size}, not {array.size}")
    return np.broadcast_to(array, (size,))


def _require_within(name: str, array: np.ndarray, low: float, high: float) -> None:
    is_wrong = ~((array >= low) & (array <= high))
    if is_wrong.any():
        place = int(is_wrong.argmax())
        raise ValueError(f"{name}[{place}] is {array[place]}, outside {low:g} to {high:g}")
