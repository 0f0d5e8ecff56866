"""Laws of a count, chosen by its mean and variance, and their backorders.

Poisson where the two are equal, negative binomial where the variance is larger, binomial where it is
smaller (Sherbrooke 1986). A binomial's trials are rounded up to a whole number, which keeps the mean and
raises the variance a little; n trials of chance p are mean n·p and variance n·p·(1 − p).

All three obey P(k + 1) = P(k)·(slope·k + offset)/(k + 1) (Panjer 1981). The recursion starts at the mode,
never from exp(−mean), and tails are summed from the upper side, so means from 1e-9 to 1e6 are safe.
Probabilities above the mode that are under 1e-16 of the mode's count as zero.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from rotable.compiled import inner, kernel

UPPER_CUT = 1e-16
LOWER_CUT = 1e-100


@inner
def _recursion(mean: float, variance: float) -> tuple[float, float, int]:
    """The slope and offset of the recursion, and the mode."""
    slope = 0.0
    if variance > mean * (1 + 1e-9):
        slope = 1 - mean / variance
    elif variance < mean * (1 - 1e-9):
        trials = math.ceil(mean * mean / (mean - variance) * (1 - 1e-12))
        chance = min(mean / trials, 1 - 1e-15)
        slope = -chance / (1 - chance)
        return slope, -slope * trials, min(int((trials + 1) * chance), trials)
    return slope, mean * (1 - slope), int(max(0.0, mean - slope / (1 - slope)))


@kernel
def support(mean: float, variance: float) -> int:
    """How many values, from 0 up, hold all of the probability."""
    if not mean > 0:
        return 1
    slope, offset, count = _recursion(mean, variance)
    weight, cut = 1.0, UPPER_CUT * min(1.0, mean)
    while weight > cut:
        weight *= (slope * count + offset) / (count + 1)
        count += 1
    return count


@kernel
def fill_pmf(mean: float, variance: float, out: np.ndarray) -> int:
    """Write P(0), P(1)... to `out` and return how many. If `out` is too short the law is cut off there."""
    if not mean > 0:
        out[0] = 1.0
        return 1
    slope, offset, mode = _recursion(mean, variance)
    mode = min(mode, len(out) - 1)
    weight, total, size, cut = 1.0, 0.0, mode, UPPER_CUT * min(1.0, mean)
    while weight > cut and size < len(out):
        out[size] = weight
        total += weight
        weight *= (slope * size + offset) / (size + 1)
        size += 1
    weight = 1.0
    for count in range(mode - 1, -1, -1):
        weight = weight * (count + 1) / (slope * count + offset) if weight > LOWER_CUT else 0.0
        out[count] = weight
        total += weight
    scale = 1 / total
    for count in range(size):
        out[count] *= scale
    return size


@kernel
def fill_backorders(probabilities: np.ndarray, size: int, out: np.ndarray) -> None:
    """Write E(X − s)⁺ for each s below `size`; from there on it is 0."""
    tail, expected = 0.0, 0.0
    for stock in range(size - 1, -1, -1):
        expected += tail
        out[stock] = expected
        tail += probabilities[stock]


@inner
def mean_shortfall(probabilities: np.ndarray, size: int, stock: int) -> tuple[float, float]:
    """The mean of (X − stock)⁺, and P(X < stock)."""
    mean, filled = 0.0, 0.0
    for count in range(min(stock, size)):
        filled += probabilities[count]
    for count in range(size - 1, max(stock - 1, -1), -1):
        mean += (count - stock) * probabilities[count]
    return mean, filled


@kernel
def shortfall(probabilities: np.ndarray, size: int, stock: int) -> tuple[float, float, float]:
    """The mean and variance of (X − stock)⁺, and the fill rate P(X < stock)."""
    mean, filled = mean_shortfall(probabilities, size, stock)
    variance = filled * mean * mean
    for count in range(size - 1, max(stock - 1, -1), -1):
        variance += (count - stock - mean) ** 2 * probabilities[count]
    return mean, variance, min(filled, 1.0)


@kernel
def _shortfalls(mean: np.ndarray, variance: np.ndarray, stock: np.ndarray, out: np.ndarray) -> None:
    scratch, size = np.empty(64), 0
    for row in range(len(mean)):
        # A steady pair's days, one after the other, have one law.
        if row == 0 or mean[row] != mean[row - 1] or variance[row] != variance[row - 1]:
            size = fill_pmf(mean[row], variance[row], scratch)
            if size == len(scratch):
                scratch = np.empty(2 * support(mean[row], variance[row]))
                size = fill_pmf(mean[row], variance[row], scratch)
        out[0, row], out[1, row], out[2, row] = shortfall(scratch, size, stock[row])


def pmf(mean: float, variance: float) -> np.ndarray:
    """P(0), P(1)... as far as there is any probability."""
    out = np.empty(support(float(mean), float(variance)))
    return out[: fill_pmf(float(mean), float(variance), out)]


def backorders_by_stock(probabilities: np.ndarray) -> np.ndarray:
    """E(X − s)⁺ for s = 0, 1..., from any law or histogram along the last axis."""
    above = np.zeros(probabilities.shape)
    above[..., :-1] = np.cumsum(probabilities[..., :0:-1], axis=-1)[..., ::-1]
    return np.cumsum(above[..., ::-1], axis=-1)[..., ::-1]


def backorders(mean: ArrayLike, variance: ArrayLike, stock: ArrayLike) -> tuple[np.ndarray, ...]:
    """Expected backorders (EBO), their variance and the fill rate, for arguments that broadcast together."""
    means, variances, stocks = np.broadcast_arrays(mean, variance, stock)
    out = np.empty((3, means.size))
    _shortfalls(
        np.array(means, float).ravel(),
        np.array(variances, float).ravel(),
        np.array(stocks, np.int64).ravel(),
        out,
    )
    return tuple(out.reshape(3, *means.shape))
