"""P-METRIC: a backorder curve through two simulated points (de Abreu 2002).

The curve is G(s) = Σ (x − s)·f(x) over the whole numbers x > s, where f is a gamma density that is not
normalised over them. Its shape and scale make it meet the backorders at no stock and at the critical point:
those backorders rounded, and at least 1. Between and beyond the two points it is only an interpolation.
"""

import math

import numpy as np

from rotable.compiled import kernel

_TOLERANCE = 1e-9
_NUDGE = 1e-6


def critical_points(at_no_stock: np.ndarray) -> np.ndarray:
    return np.maximum(np.floor(at_no_stock + 0.5), 1).astype(np.int64)


def gamma_curves(at_no_stock: np.ndarray, at_critical: np.ndarray, levels: int) -> np.ndarray:
    """Backorders at levels 0, 1, ..., with a row for each pair of points; NaN where no curve meets both."""
    curves = np.full((len(at_no_stock), levels), np.nan)
    first, second = (np.ascontiguousarray(values, float) for values in (at_no_stock, at_critical))
    _fit_all(first, critical_points(first), second, curves)
    return curves


@kernel
def _fit_all(
    at_no_stock: np.ndarray, critical: np.ndarray, at_critical: np.ndarray, curves: np.ndarray
) -> None:
    for row in range(len(curves)):
        if not 0.0 < at_critical[row] < at_no_stock[row]:
            continue
        log_shape, log_mean = _fit(at_no_stock[row], critical[row], at_critical[row])
        if math.isnan(log_shape):
            continue
        top = curves.shape[1] - 1
        above, backorders = _tail(log_shape, log_mean, top)
        for level in range(top, -1, -1):
            curves[row, level] = backorders
            above += _density(log_shape, log_mean, max(level, 1))
            backorders += above


@kernel
def _fit(at_no_stock: float, critical: int, at_critical: float) -> tuple[float, float]:
    """The logarithms of the shape and of the density's mean, by Newton's method in bounded steps."""
    spread = max(at_critical / 0.4, 0.5)  # as for a normal law, whose backorders at its mean are 0.4 of this
    log_mean = math.log(max(at_no_stock, 0.3))
    log_shape = max(2 * (log_mean - math.log(spread)), 0.0)
    for _ in range(200):
        first, second = _misses(log_shape, log_mean, at_no_stock, critical, at_critical)
        if abs(first) + abs(second) < _TOLERANCE:
            return log_shape, log_mean
        a, c = _misses(log_shape + _NUDGE, log_mean, at_no_stock, critical, at_critical)
        b, d = _misses(log_shape, log_mean + _NUDGE, at_no_stock, critical, at_critical)
        a, b, c, d = a - first, b - first, c - second, d - second
        determinant = (a * d - b * c) / _NUDGE
        shape_step, mean_step = (d * first - b * second) / determinant, (a * second - c * first) / determinant
        damping = max(1.0, 2 * math.hypot(shape_step, mean_step))
        log_shape -= shape_step / damping
        log_mean -= mean_step / damping
        if not (-30 < log_shape < 16 and log_mean - log_shape < 9 and log_mean < 16):
            break
    return math.nan, math.nan


@kernel
def _misses(
    log_shape: float, log_mean: float, at_no_stock: float, critical: int, at_critical: float
) -> tuple[float, float]:
    above, backorders = _tail(log_shape, log_mean, critical)
    total = backorders + critical * above
    for count in range(1, critical + 1):
        total += count * _density(log_shape, log_mean, count)
    return math.log(total / at_no_stock), math.log(backorders / at_critical)


@kernel
def _tail(log_shape: float, log_mean: float, level: int) -> tuple[float, float]:
    """Σ f(x) and Σ (x − level)·f(x), over x > level."""
    mean, above, backorders, count = math.exp(log_mean), 0.0, 0.0, level
    while True:
        count += 1
        density = _density(log_shape, log_mean, count)
        above += density
        backorders += (count - level) * density
        if count > mean and not (count - level) * density > 1e-15 * backorders:
            return above, backorders


@kernel
def _density(log_shape: float, log_mean: float, count: int) -> float:
    shape, log_scaled = math.exp(log_shape), math.log(count) + log_shape - log_mean
    return math.exp(shape * log_scaled - math.exp(log_scaled) - math.lgamma(shape)) / count
