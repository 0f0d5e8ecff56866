"""The law of a time, from durations in whole days of which some are still open.

Each family keeps the Kaplan-Meier mean and takes the coefficient of variation of greatest likelihood.
Among those that pass a Kolmogorov-Smirnov test at 10% (de Abreu 2002), the best by Schwarz's (1978)
criterion wins; if none passes, the law is empirical. The test is lenient, as the days are whole and the
parameters come from the same times.

A time T that starts at a uniform moment of its day shows as at most k days with chance L(k + 1) - L(k),
where L(x) = E(x - T)+.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammainc, gammaln, kolmogorov, ndtr

from rotable.models.durations import Durations, Survival, kaplan_meier

FAMILIES = ("exponential", "constant", "gamma", "lognormal", "weibull", "normal")
FIXED_CV = {"exponential": 1.0, "constant": 0.0}
# A wider normal law would have negative times.
WIDEST_CV = {"gamma": 10.0, "lognormal": 10.0, "weibull": 10.0, "normal": 0.4}
NARROWEST_CV = 0.01
SEARCH_STEPS = (0.4, 0.1)
PASS_MARK = 0.10
ROUNDING_VARIANCE = 1 / 6
QUANTILE_LEVELS = np.linspace(0, 1, 21)

_WEIBULL_SHAPES = np.geomspace(200, 0.15, 400)
_WEIBULL_CVS = np.sqrt(np.expm1(gammaln(1 + 2 / _WEIBULL_SHAPES) - 2 * gammaln(1 + 1 / _WEIBULL_SHAPES)))


@dataclass(frozen=True)
class FittedLaws:
    """One entry per group. `quantiles` are those of the time over its mean."""

    family: np.ndarray
    cv: np.ndarray
    samples: np.ndarray
    ks: np.ndarray
    p_value: np.ndarray
    quantiles: np.ndarray


def fit_laws(durations: Durations) -> FittedLaws:
    """Groups are numbered from 0, and each has a finished time."""
    size = int(durations.group.max()) + 1
    curve = kaplan_meier(durations, size)
    samples = np.bincount(curve.times.group, curve.times.finished, size)
    mean = np.maximum(curve.mean, 1e-3)
    moment_cv = np.sqrt(np.maximum(curve.variance - ROUNDING_VARIANCE, 0)) / mean
    days = DayShares(curve.times)
    cvs = np.array([_likeliest_cv(family, days, mean, moment_cv) for family in FAMILIES])
    scores, distances = np.zeros_like(cvs), np.zeros_like(cvs)
    for index, family in enumerate(FAMILIES):
        before, by = days.bounds(family, mean, cvs[index])
        # The 1 allows for choosing the best of several families.
        penalty = 0 if family in FIXED_CV else np.log(samples) / 2 + 1
        scores[index] = _log_likelihood(curve.times, before, by) - penalty
        distances[index] = _distance(curve, before, by)
    # Stephens' (1970) correction for a finite sample.
    p_values = kolmogorov(distances * (np.sqrt(samples) + 0.12 + 0.11 / np.sqrt(samples)))
    passes = p_values >= PASS_MARK
    fits = passes.any(axis=0)
    best = np.where(fits, np.where(passes, scores, -np.inf).argmax(axis=0), distances.argmin(axis=0))
    chosen = best, np.arange(size)
    return FittedLaws(
        family=np.where(fits, np.array(FAMILIES)[best], "empirical"),
        cv=np.where(fits, cvs[chosen], moment_cv),
        samples=samples,
        ks=distances[chosen],
        p_value=p_values[chosen],
        quantiles=_quantiles(curve, mean),
    )


def _shortfall(family: str, x: np.ndarray, cv: np.ndarray) -> np.ndarray:
    """E(x - T)+ for a time of mean 1."""
    if family == "constant":
        return np.maximum(x - 1, 0)
    if family == "exponential":
        return x + np.expm1(-x)
    if family == "gamma":
        shape = 1 / cv**2
        return x * gammainc(shape, x * shape) - gammainc(shape + 1, x * shape)
    if family == "lognormal":
        sigma = np.sqrt(np.log1p(cv**2))
        z = np.log(x) / sigma + sigma / 2
        return x * ndtr(z) - ndtr(z - sigma)
    if family == "weibull":
        shape = np.interp(cv, _WEIBULL_CVS, _WEIBULL_SHAPES)
        power = np.exp(np.minimum(shape * (np.log(x) + gammaln(1 + 1 / shape)), 50))
        # Where the power underflows, no time is yet so short.
        return np.where(power > 1e-12, x - gammainc(1 / shape, power), 0.0)
    z = (x - 1) / cv
    return cv * (z * ndtr(z) + np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi))


class DayShares:
    """The chances that a time's two dates lie so many days apart. Neighbouring rows share values of L."""

    def __init__(self, times: Durations) -> None:
        self.times, width = times, int(times.days.max()) + 3
        wanted = (times.group * width + times.days.astype(np.int64))[:, None] + np.arange(3)
        points, places = np.unique(wanted, return_inverse=True)
        self.group, self.points = points // width, np.maximum(points % width - 1, 1e-12)
        self.day_before = places.reshape(wanted.shape)[:, 0]

    def bounds(self, family: str, mean: np.ndarray, cv: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The law's share of times below each row's days, and up to them."""
        mean = mean[self.group]
        shares = np.clip(mean[1:] * np.diff(_shortfall(family, self.points / mean, cv[self.group])), 0, 1)
        return shares[self.day_before], shares[self.day_before + 1]


def _log_likelihood(times: Durations, before: np.ndarray, by: np.ndarray) -> np.ndarray:
    at, beyond = (np.log(np.maximum(chance, 1e-9)) for chance in (by - before, 1 - by))
    return np.bincount(times.group, times.finished * at + times.still_open * beyond)


def _likeliest_cv(family: str, days: DayShares, mean: np.ndarray, start: np.ndarray) -> np.ndarray:
    """Parabolic steps in log cv, for all groups at once."""
    if family in FIXED_CV:
        return np.full(len(mean), FIXED_CV[family])
    cv = np.clip(start, NARROWEST_CV, WIDEST_CV[family])
    for step in SEARCH_STEPS:
        low, middle, high = (
            _log_likelihood(days.times, *days.bounds(family, mean, cv * np.exp(shift)))
            for shift in (-step, 0, step)
        )
        move = (high - low) / 2 / np.maximum(2 * middle - low - high, 1e-6)
        cv = np.clip(cv * np.exp(step * np.clip(move, -2, 2)), NARROWEST_CV, WIDEST_CV[family])
    return cv


def _distance(curve: Survival, before: np.ndarray, by: np.ndarray) -> np.ndarray:
    gap = np.maximum(np.abs(curve.share_by - by), np.abs(curve.share_by - curve.share_at - before))
    distance = np.zeros(len(curve.mean))
    np.maximum.at(distance, curve.times.group, gap * (curve.times.finished > 0))
    return np.minimum(distance, 1)


def _quantiles(curve: Survival, mean: np.ndarray) -> np.ndarray:
    group, groups = curve.times.group, np.arange(len(mean))
    wanted = 2 * groups[:, None] + np.clip(QUANTILE_LEVELS, 1e-6, 1 - 1e-6)
    last_row = np.searchsorted(group, groups, side="right") - 1
    rows = np.minimum(np.searchsorted(2 * group + curve.share_by, wanted), last_row[:, None])
    quantiles = curve.times.days[rows] / mean[:, None]
    # The last point is set so that straight lines between the points keep the mean.
    inner = quantiles[:, 0] + 2 * quantiles[:, 1:-1].sum(axis=1)
    quantiles[:, -1] = np.maximum(2 * (len(QUANTILE_LEVELS) - 1) - inner, quantiles[:, -2])
    return quantiles
