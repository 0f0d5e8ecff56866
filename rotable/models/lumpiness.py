"""How much more an item's demand varies than Poisson demand of the same, known rate would.

Two things multiply: several units on one day, which the daily counts measure well, and busy days that
cluster, which only the monthly counts show. The first borrows from a power law fitted to the fleet (after
Stevens and Hill), the second from the fleet's spread of that factor. Items that fail singly are kept out of
that power law, or they would make every lump look small. An item has one figure for all its sites, never
below 1.
"""

import numpy as np

from rotable.models.shrinkage import gamma_poisson_evidence, mixture_posterior, ratio

BORROWED_LUMPS = 3.0
# The units in a lump beyond its first: none, or on average so many.
FURTHER_UNITS = np.append(0, 2.0 ** np.arange(-1, 12))
FURTHER_VOTES = np.append(1, 0.5 / 4.0 ** np.arange(13))
# They follow a negative binomial of this shape, which is close to the logarithmic lumps of such demand: even
# an item with large lumps mostly fails singly.
FURTHER_SHAPE = 0.5
CLUSTER_FACTORS = 2.0 ** np.arange(-5, 5.1, 0.5)
CLUSTER_VOTES = np.where(
    CLUSTER_FACTORS == 1, 4.0, 0.2 / np.maximum(CLUSTER_FACTORS, 1 / CLUSTER_FACTORS) ** 2
)


def estimate_lumpiness(
    item: np.ndarray,
    counts: np.ndarray,
    exposure: np.ndarray,
    watched_days: np.ndarray,
    demand_days: np.ndarray,
    daily_squares: np.ndarray,
) -> np.ndarray:
    """Each item's variance-to-mean ratio, from arrays with a row per pair."""
    total = counts.sum(axis=1)
    units, days = np.bincount(item, total), np.bincount(item, demand_days)
    spread = daily_squares - ratio(total**2, watched_days)
    daily = ratio(
        np.bincount(item, spread),
        np.bincount(item, total * (1 - ratio(np.ones(len(total)), watched_days))),
        1.0,
    )
    daily = np.maximum(daily, 1e-3)
    pearson, freedom = (np.bincount(item, part) for part in successive_dispersion(counts, exposure))
    # A few lumps fall in different months whatever the law, and so say little about clusters.
    evidence = ratio(freedom * np.maximum(days - 1, 0), freedom + days)
    clustering = _shrink_variance_ratio(ratio(pearson, freedom * daily, 1.0), evidence)
    size_spread = np.maximum(ratio(days * np.bincount(item, daily_squares), units**2) - 1, 0)
    # Single failures share a day by chance too.
    by_chance = np.bincount(item, total + watched_days * np.expm1(-ratio(total, watched_days)))
    chances = _chances_of_sizes(np.maximum(units - days, 0), np.maximum(by_chance, 0), days)
    is_batched = 1 - chances[:, 0]
    seen = _shrink_batching(daily, size_spread, days, is_batched)
    # An item that has shown no lump yet may still have them, of the sizes that others show.
    further_squared = FURTHER_UNITS + (1 + 1 / FURTHER_SHAPE) * FURTHER_UNITS**2
    unseen = (chances * (FURTHER_UNITS + further_squared) / (1 + FURTHER_UNITS)).sum(axis=1)
    batching = np.minimum(seen, 1) + np.where(units > days, is_batched * np.maximum(seen - 1, 0), unseen)
    return np.maximum(batching * clustering, 1.0)


def _chances_of_sizes(further: np.ndarray, by_chance: np.ndarray, days: np.ndarray) -> np.ndarray:
    """Each item's chance of each of FURTHER_UNITS, from those that it showed."""
    shape = FURTHER_SHAPE * days[:, None] + 1e-9
    mean = by_chance[:, None] + days[:, None] * FURTHER_UNITS + 1e-9
    evidence = gamma_poisson_evidence(further[:, None], np.ones(1), shape, shape / mean)
    return mixture_posterior(evidence, FURTHER_VOTES)


def successive_dispersion(counts: np.ndarray, exposure: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pearson's statistic and its degrees of freedom, from neighbouring periods so that drift cancels."""
    both = counts[:, 1:] + counts[:, :-1]
    share = ratio(exposure[:, 1:], exposure[:, 1:] + exposure[:, :-1])
    variance = both * share * (1 - share)
    squares = np.where(variance > 0, (counts[:, 1:] - both * share) ** 2, 0.0)
    # Neighbouring differences share a period, which leaves two thirds of their number.
    freedom = (variance > 0).sum(axis=1) * 2 / 3
    return freedom * ratio(squares.sum(axis=1), variance.sum(axis=1)), freedom


def _shrink_variance_ratio(observed: np.ndarray, freedom: np.ndarray) -> np.ndarray:
    scaled = observed[:, None] / CLUSTER_FACTORS
    log_likelihood = -0.5 * freedom[:, None] * (scaled + np.log(CLUSTER_FACTORS))
    return (mixture_posterior(log_likelihood, CLUSTER_VOTES) * CLUSTER_FACTORS).sum(axis=1)


def _shrink_batching(
    daily: np.ndarray, size_spread: np.ndarray, days: np.ndarray, is_batched: np.ndarray
) -> np.ndarray:
    """The posterior mean of the daily ratio, taken as lognormal about a power law of the demand's frequency.

    `size_spread` is the squared coefficient of variation of an item's lumps. A few lumps understate it.
    """
    freedom = np.maximum(days - 1, 0)
    usual_spread = (size_spread * days * is_batched).sum() / max((freedom * is_batched).sum(), 1)
    spread = (size_spread * days + usual_spread * BORROWED_LUMPS) / (freedom + BORROWED_LUMPS)
    noise = ratio(np.log1p(spread) + 1e-3, days)
    # The logarithm of an unbiased estimate is too low by half its variance.
    level = np.log(daily * (1 + spread) / (1 + size_spread)) + noise / 2

    weight = (is_batched + 1e-9) * days / (days + 1)
    frequency = np.log(days + 0.5)
    frequency -= np.average(frequency, weights=weight)
    # The added 1 keeps the slope flat in a fleet too small to show one.
    slope = (weight * frequency * level).sum() / ((weight * frequency**2).sum() + 1)
    borrowed = np.average(level, weights=weight) + np.clip(slope, 0, 1) * frequency
    between = max(np.average((level - borrowed) ** 2 - noise, weights=weight), 1e-3)
    # An item far from the others is evidence of a wider spread in its own case.
    between = np.maximum(between, ((level - borrowed) ** 2 - 4 * noise) * (days > 1))
    trust = np.where(days > 0, between / (between + noise), 0.0)
    return np.exp(borrowed + trust * (level - borrowed) + (1 - trust) * between / 2)
