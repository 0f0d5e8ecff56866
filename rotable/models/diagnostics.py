"""Tests of the assumptions behind the stock models, for many items at once.

Each gives a p-value from the first moments of its statistic, so the smallest are approximate. The
demand tests condition on each pair's total and add over an item's pairs.
"""

import numpy as np
from scipy.special import gammainc, gammaincc, ndtr

from rotable.models.demand import DemandHistory
from rotable.models.shrinkage import ratio


def discoveries(p_values: np.ndarray, rate: float) -> np.ndarray:
    """Which to believe, so that about `rate` of them are false (Benjamini and Hochberg 1995)."""
    tested = np.sort(p_values[~np.isnan(p_values)])
    passed = tested[tested * (len(tested) / np.arange(1, len(tested) + 1)) <= rate]
    return p_values <= passed.max(initial=-1.0)


def dispersion_p(history: DemandHistory) -> np.ndarray:
    """Whether demands share a day or a period too often (Potthoff and Whittinghill 1966)."""
    item, counts = history.item, history.counts
    total = counts.sum(axis=1)
    couples = total * (total - 1)
    share = ratio(history.exposure, history.exposure.sum(axis=1, keepdims=True))
    freedom = np.maximum((share > 0).sum(axis=1) - 1, 0)
    mean, variance = np.bincount(item, couples), np.bincount(item, 2 * freedom * couples)
    # It is as skewed as a Poisson count where demands are few, and as chi-square where they are many.
    skew = ratio(np.sqrt(variance), mean) + ratio(
        np.bincount(item, 8 * freedom * couples**1.5), variance**1.5
    )
    centre = ratio(2 * np.sqrt(variance), skew)
    excess = np.bincount(item, ratio(counts * (counts - 1), share).sum(axis=1)) - mean
    by_period = _gamma_tail(gammaincc, centre + excess, centre, variance)
    same_day = couples * ratio(share**2, history.period_days).sum(axis=1)
    same_day = np.bincount(item, np.maximum(same_day, ratio(couples, history.watched_days)))
    # The count is of whole couples, so a tail that includes it starts half a couple lower.
    by_day = _gamma_tail(
        gammaincc, np.bincount(item, history.daily_squares - total) - 1, same_day, 2 * same_day
    )
    return np.minimum(2 * np.minimum(by_period, by_day), 1)


def trend_p(history: DemandHistory, lumpiness: np.ndarray) -> np.ndarray:
    """Laplace's test of whether demands come early or late, widened by each item's lumpiness."""
    time = np.cumsum(history.period_days) - history.period_days / 2
    share = ratio(history.exposure, history.exposure.sum(axis=1, keepdims=True))
    lateness = time - (share * time).sum(axis=1, keepdims=True)
    score = np.bincount(history.item, (history.counts * lateness).sum(axis=1))
    variance = np.bincount(history.item, history.counts.sum(axis=1) * (share * lateness**2).sum(axis=1))
    return 2 * ndtr(-np.abs(ratio(score, np.sqrt(variance * lumpiness) * (variance > 1e-9))))


def relative_rate(history: DemandHistory, periods: slice) -> np.ndarray:
    """Each item's rate in these periods, over its rate in all; NaN if it was not watched then."""
    share = ratio(history.exposure[:, periods].sum(axis=1), history.exposure.sum(axis=1))
    expected = np.bincount(history.item, history.counts.sum(axis=1) * share)
    return ratio(np.bincount(history.item, history.counts[:, periods].sum(axis=1)), expected, np.nan)


def backorders_p(
    observed: np.ndarray, predicted: np.ndarray, deviation: np.ndarray, lead_times_watched: np.ndarray
) -> np.ndarray:
    """Whether mean backorders differ from the prediction, with one independent look per lead time."""
    predicted = np.maximum(predicted, 1e-9)
    variance = np.maximum(deviation**2, predicted) / np.maximum(lead_times_watched, 1)
    # A window without any shortage stands for all that a day's resolution would miss.
    lower = _gamma_tail(gammainc, observed + variance / predicted / 2, predicted, variance)
    upper = _gamma_tail(gammaincc, observed, predicted, variance)
    return np.where(np.isnan(observed + predicted), np.nan, np.minimum(2 * np.minimum(lower, upper), 1))


def _gamma_tail(side: np.ufunc, value: np.ndarray, mean: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """The chance below the value (`gammainc`) or above it (`gammaincc`); 1 where nothing can vary."""
    shape, scaled = ratio(mean**2, variance, 1.0), np.maximum(value, 0) * ratio(mean, variance)
    return np.where(variance > 0, side(shape, scaled), 1.0)
