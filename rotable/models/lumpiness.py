"""How much more an item's demand varies than Poisson demand of the same, known rate would.

Two things multiply: several units on one day, which the daily counts measure well, and busy days that
cluster, which only the monthly counts show. An item with few lumps, or none, has a chance of each size of
lump that the fleet shows. One with many borrows from a power law fitted to the fleet (after Stevens and
Hill). Items that fail singly are kept out of that power law, or they would make every lump look small.
Clusters borrow from the fleet's spread of that factor. An item has one figure for all its sites, never
below 1.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from rotable.models.shrinkage import gamma_poisson_evidence, mixture_posterior, ratio

BORROWED_LUMPS = 3.0
# The units in a lump beyond its first: none, or on average so many.
FURTHER_UNITS = np.append(0, 2.0 ** np.arange(-1.5, 11.1, 0.5))
FURTHER_VOTES = np.append(1, 0.25 / np.maximum(2 * FURTHER_UNITS[1:], 1) ** 2)
# See `_pairing`. This is close to logarithmic lumps: even an item with large lumps mostly fails singly.
USUAL_PAIRING = 3.0
BORROWED_PAIRS, BORROWED_UNITS = 20.0, 50.0
# The gamma shapes of a rate about what its level suggests. The widest is for levels that know nothing.
SUGGESTED_SHAPES = np.array([0.25, 1, 3, 9])
CLUSTER_FACTORS = 2.0 ** np.arange(-5, 5.1, 0.5)
CLUSTER_VOTES = np.where(
    CLUSTER_FACTORS == 1, 4.0, 0.2 / np.maximum(CLUSTER_FACTORS, 1 / CLUSTER_FACTORS) ** 2
)


class Lumps(NamedTuple):
    """By item."""

    ratio: np.ndarray  # variance to mean
    error: np.ndarray  # its standard error
    size_factor: np.ndarray  # the likely size of its lumps, over the size of those that it showed
    worth: np.ndarray  # how much more its demand says of the rate once that is corrected


def estimate_lumpiness(
    item: np.ndarray,
    counts: np.ndarray,
    exposure: np.ndarray,
    watched_days: np.ndarray,
    demand_days: np.ndarray,
    daily_squares: np.ndarray,
    suggested: np.ndarray | None = None,
) -> Lumps:
    """From arrays with a row per pair, and by item the units that its level suggests, or NaN."""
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
    by_chance = np.bincount(item, np.maximum(total + watched_days * np.expm1(-ratio(total, watched_days)), 0))
    further = np.maximum(units - days, 0)
    pairing = _pairing(further, np.bincount(item, daily_squares) - units - 2 * further, days, by_chance)
    chances = _chances_of_sizes(further, by_chance, days, float(np.median(pairing)))
    if suggested is not None:
        rows = np.flatnonzero(suggested > 0)
        chances[rows] = _given_levels(
            chances[rows], np.minimum(days + by_chance, units)[rows], suggested[rows]
        )
    is_batched = 1 - chances[:, 0]
    seen = _shrink_batching(daily, size_spread, days, is_batched)
    # Larger lumps also bring more demand, so they weigh more in its ratio.
    size = (chances * (1 + FURTHER_UNITS)).sum(axis=1)
    excess = (2 * FURTHER_UNITS + pairing[:, None] * FURTHER_UNITS**2) / (1 + FURTHER_UNITS)
    likely = (chances * (1 + FURTHER_UNITS) * excess).sum(axis=1) / size
    mean, square = (chances * excess).sum(axis=1), (chances * excess**2).sum(axis=1)
    # A few lumps mostly miss the large ones that make the variance, so their number says more than they do.
    trust = further / (further + BORROWED_UNITS)
    batching = np.minimum(seen, 1) + trust * is_batched * np.maximum(seen - 1, 0) + (1 - trust) * likely
    shown = ratio(np.maximum(units - by_chance * (1 - is_batched), days), days, size)
    size_variance = (chances * (1 + FURTHER_UNITS - size[:, None]) ** 2).sum(axis=1)
    lumpiness = np.maximum(batching * clustering, 1.0)
    variance = (1 - trust) * np.maximum(square - mean**2, 0) * clustering**2
    return Lumps(
        ratio=lumpiness,
        error=np.sqrt(variance + (lumpiness - 1) ** 2 / (further + BORROWED_PAIRS)),
        size_factor=trust + (1 - trust) * size / shown,
        worth=trust + (1 - trust) * np.maximum((1 + likely) / (size + days * size_variance / size), 1),
    )


def _pairing(
    further: np.ndarray, together: np.ndarray, days: np.ndarray, by_chance: np.ndarray
) -> np.ndarray:
    """E[F(F − 1)] / E[F]² for a lump's further units F: 0 if lumps are pairs, 2 if they are geometric.

    It compares the ordered pairs of further units that came `together` with those on different days.
    """
    together = np.clip(together, 0, further * np.maximum(further - 1, 0))
    apart = further * np.maximum(further - 1, 0) - together
    weight = ratio(days, further**2 + days**2) * (further > 2 * by_chance) * (days > 1)
    top, bottom = weight * together * (days - 1), weight * apart
    usual = (top.sum() + BORROWED_LUMPS * USUAL_PAIRING) / (bottom.sum() + BORROWED_LUMPS)
    return (top + BORROWED_PAIRS * usual) / (bottom + BORROWED_PAIRS)


def _chances_of_sizes(
    further: np.ndarray, by_chance: np.ndarray, days: np.ndarray, pairing: float
) -> np.ndarray:
    """Each item's chance of each of FURTHER_UNITS, from those that it showed, which are negative binomial."""
    shape = days[:, None] / max(pairing - 1, 0.25) + 1e-9
    mean = by_chance[:, None] + days[:, None] * FURTHER_UNITS + 1e-9
    evidence = gamma_poisson_evidence(further[:, None], np.ones(1), shape, shape / mean)
    return mixture_posterior(evidence, FURTHER_VOTES)


def _given_levels(chances: np.ndarray, lumps: np.ndarray, suggested: np.ndarray) -> np.ndarray:
    """An item that fails far less often than its level suggests may do so in lumps, if levels tell much."""
    expected, lumps = (suggested[:, None] / (1 + FURTHER_UNITS))[:, None], lumps[:, None, None]
    shapes = SUGGESTED_SHAPES[:, None]
    # By item, shape and size.
    joint = gamma_poisson_evidence(lumps, expected, shapes, shapes) + lumps * np.log(expected)
    joint += np.log(chances + 1e-300)[:, None]
    by_shape = logsumexp(joint, axis=2)
    of_shapes = mixture_posterior(by_shape, np.ones(len(SUGGESTED_SHAPES)))
    return (of_shapes[..., None] * np.exp(joint - by_shape[..., None])).sum(axis=1)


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
