"""A predictive distribution for the demand of each item at each site.

A pair's rate is the item's rate, times the site's activity, times a factor of its own. Both the item's
rate and the factor are gamma-Poisson estimates under priors fitted to the whole fleet. Demand in lumps
counts as proportionally less evidence (quasi-likelihood: Wedderburn 1974). Old demand fades as in the
discounted filter of Harvey and Fernandes (1989), at a speed that each series' own forecasts choose.

Whoever set today's levels knew something of the rates. So an item's prior may also centre on the rate that
other items with such a level, pipeline and price have; the fleet's own fit decides how far that is trusted.

The rate follows drift and steps, but no trend or season is extrapolated. Demand that was never recorded,
such as that of grounded end items, is not seen.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from rotable.models.arrays import column_totals
from rotable.models.lumpiness import Lumps, estimate_lumpiness
from rotable.models.shrinkage import (
    gamma_poisson_evidence,
    mixture_posterior,
    ratio,
    regressed_rates,
    shrink_rates,
)

YEAR_DAYS = 365
# Half-lives as multiples of the history's length, and how likely each is before any evidence.
HALF_LIVES = np.array([4, 1, 1 / 3, 1 / 9])
HALF_LIFE_VOTES = np.array([2, 0.5, 0.25, 0.1])
ROWS_AT_ONCE = 4096  # so that they stay in the processor's cache
SHORTEST_SPAN_DAYS = 270
# The gamma shapes of a pair's own factor: from sites that are quite unlike to sites that are all alike.
FACTOR_SHAPES = np.array([0.25, 1, 4, 16, 64, 256])
FACTOR_VOTES = np.array([1, 1, 1, 0.5, 0.25, 0.25])
ITEM_SHAPE = 1.5
ITEM_GRID_STEP = 3.0
# The gamma shapes of a rate about what its level suggests. The narrowest is worth 25 demands: a level may
# have been set from this very log, and would then seem to know the rate exactly.
LEVEL_SHAPES = np.array([1.5, 4, 10, 25])
MIN_ITEMS_WITH_LEVELS = 30
WIDENINGS = (1, 1.25, 1.5, 2, 3, 4, 6, 9)
MAX_PAIRS_CHECKED = 20_000


@dataclass(frozen=True)
class DemandHistory:
    """One row per pair; columns are periods of about a month, oldest first."""

    item: np.ndarray
    site_group: np.ndarray
    """Pairs of one group share an unknown multiplier, such as the climate of a site."""
    counts: np.ndarray
    exposure: np.ndarray
    """Days watched, weighted by how hard the item was then used."""
    period_days: np.ndarray
    watched_days: np.ndarray
    demand_days: np.ndarray
    daily_squares: np.ndarray
    """The sum over days of the square of the day's demand."""


@dataclass(frozen=True)
class DemandForecast:
    """Demand of mean m has variance m * lumpiness + m^2 * rate_uncertainty."""

    rate: np.ndarray
    """Per unit of exposure."""
    lumpiness: np.ndarray
    lumpiness_error: np.ndarray
    """Its standard error."""
    rate_uncertainty: np.ndarray
    shared_uncertainty: np.ndarray
    """The relative covariance of the errors at two of the item's sites."""


class TailCheck(NamedTuple):
    missed: float
    """The share of pairs whose demand passed its 99% level."""
    widening: float
    """What their variance beyond Poisson's must be multiplied by, for no more than 1% to pass it."""


def forecast_demand(history: DemandHistory, levels: np.ndarray | None = None) -> DemandForecast:
    """The coming year's demand. The history must hold at least one demand.

    `levels` has a row of evidence for each pair, the same for all of an item's, with NaN where there is none.
    """
    item, counts = history.item, history.counts
    site_factor = _site_factors(history)
    exposure = history.exposure * site_factor[:, None]
    item_counts, item_exposure = (
        column_totals(item, each, item.max(initial=-1) + 1) for each in (counts, exposure)
    )
    evidence = None if levels is None else levels[np.unique(item, return_index=True)[1]]
    suggested = _suggested_units(item_counts.sum(axis=1), item_exposure.sum(axis=1), evidence)
    lumps = estimate_lumpiness(
        item, counts, exposure, history.watched_days, history.demand_days, history.daily_squares, suggested
    )
    lumpiness = lumps.ratio
    # Items are alike in how often lumps come, not in how large they are.
    lump_rate, item_uncertainty = _item_rates(
        item_counts, item_exposure, history.period_days, lumps, suggested
    )
    expected = exposure * ratio(item_counts, item_exposure)[item]
    factor, factor_uncertainty = _pair_factors(history, expected, lumpiness[item])
    # The factors only share out the item's total, so their errors cancel in it.
    squares = ratio(exposure.sum(axis=1), item_exposure.sum(axis=1)[item]) ** 2
    cancelled = ratio(np.bincount(item, squares * factor_uncertainty), 1 - np.bincount(item, squares))
    return DemandForecast(
        rate=(lump_rate * lumpiness)[item] * site_factor * factor,
        lumpiness=lumpiness[item],
        lumpiness_error=lumps.error[item],
        rate_uncertainty=item_uncertainty[item] + factor_uncertainty,
        shared_uncertainty=np.maximum(item_uncertainty - cancelled, 0)[item],
    )


def check_tail(history: DemandHistory) -> TailCheck:
    """Forecast the last third of the history, or its last year, from the rest.

    Real demand has jumps that no part's own past announces, and only the fleet as a whole shows how often.
    """
    age = np.cumsum(history.period_days[::-1])[::-1]
    known = int((age > min(age[0] / 3, YEAR_DAYS) + 1).sum())
    is_sampled = history.item % (1 + len(history.item) // MAX_PAIRS_CHECKED) == 0
    is_watched = history.exposure[:, :known].any(axis=1) & history.exposure[:, known:].any(axis=1)
    rows = np.flatnonzero(is_sampled & is_watched)
    counts, later = history.counts[rows, :known], history.counts[rows, known:].sum(axis=1)
    if known < 4 or not counts.any():
        return TailCheck(np.nan, 1.0)
    # Daily counts are not kept by period, so the earlier part has its share of them.
    part = ratio(counts.sum(axis=1), history.counts[rows].sum(axis=1))
    earlier = DemandHistory(
        np.unique(history.item[rows], return_inverse=True)[1],
        history.site_group[rows],
        counts,
        history.exposure[rows, :known],
        history.period_days[:known],
        np.maximum(history.watched_days[rows] - age[known], 1),
        np.maximum(history.demand_days[rows] * part, np.count_nonzero(counts, axis=1)),
        np.minimum(history.daily_squares[rows] * part, (counts**2).sum(axis=1)),
    )
    forecast = forecast_demand(earlier)
    mean = np.maximum(forecast.rate * history.exposure[rows, known:].sum(axis=1), 1e-9)
    excess = np.multiply.outer(WIDENINGS, forecast.lumpiness - 1 + mean * forecast.rate_uncertainty + 1e-9)
    below = special.betainc(mean / excess, np.maximum(later, 1), 1 / (1 + excess))
    missed = ((below >= 0.99) & (later > 0)).sum(axis=1)
    if special.bdtrc(missed[0] - 1, len(rows), 0.01) > 0.01:
        return TailCheck(missed[0] / len(rows), 1.0)
    return TailCheck(missed[0] / len(rows), WIDENINGS[np.maximum(missed, 0.01 * len(rows)).argmin()])


def _site_factors(history: DemandHistory) -> np.ndarray:
    """How much more than usual each group demands, by iterative proportional fitting."""
    counts, exposure = history.counts.sum(axis=1), history.exposure.sum(axis=1)
    item, group = history.item, history.site_group
    item_counts = np.bincount(item, counts)
    # So that one busy item does not speak for its whole site.
    voice = 1 / (1 + item_counts / (5 * np.maximum(np.bincount(item), 1)))[item]
    seen = np.bincount(group, voice * counts)
    factor = np.ones(len(seen))
    for _ in range(10):
        expected = exposure * ratio(item_counts, np.bincount(item, exposure * factor[group]))[item]
        factor = (seen + 0.5) / (np.bincount(group, voice * expected) + 0.5)
    return factor[group]


def _suggested_units(
    counts: np.ndarray, exposure: np.ndarray, evidence: np.ndarray | None
) -> np.ndarray | None:
    """Each item's demand over the history, by its level alone; NaN without one."""
    if evidence is None:
        return None
    rows = np.flatnonzero(~np.isnan(evidence).any(axis=1) & (exposure > 0))
    if np.count_nonzero(counts[rows]) < MIN_ITEMS_WITH_LEVELS:
        return None
    units = np.full(len(counts), np.nan)
    units[rows] = exposure[rows] * regressed_rates(counts[rows], exposure[rows], evidence[rows])
    return units


def _item_rates(
    counts: np.ndarray,
    exposure: np.ndarray,
    period_days: np.ndarray,
    lumps: Lumps,
    suggested: np.ndarray | None,
) -> tuple[np.ndarray, np.ndarray]:
    faded_counts, faded_exposure, drift = _fade(counts / lumps.ratio[:, None], exposure, period_days)
    faded_counts *= lumps.size_factor * lumps.worth
    faded_exposure *= lumps.worth
    plain = ratio(faded_counts, faded_exposure)
    # The grid reaches below what one demand would show, so that silent items can be rarer than any other.
    lowest = min(0.2 / faded_exposure.max(), plain[plain > 0].min())
    steps = int(np.log(plain.max() / lowest) / np.log(ITEM_GRID_STEP)) + 2
    means = lowest * ITEM_GRID_STEP ** np.arange(steps)
    shapes, votes = np.full(steps, ITEM_SHAPE), np.full(steps, 0.5)
    rate, uncertainty = shrink_rates(faded_counts, faded_exposure, shapes, means, votes)
    if suggested is not None:
        rows = np.flatnonzero(suggested > 0)
        suggested = (ratio(suggested, exposure.sum(axis=1)) / lumps.ratio)[rows]
        counts, exposure = faded_counts[rows], faded_exposure[rows]
        means = np.hstack([np.tile(means, (len(rows), 1)), np.outer(suggested, np.ones(len(LEVEL_SHAPES)))])
        shapes, votes = np.append(shapes, LEVEL_SHAPES), np.append(votes, np.full(len(LEVEL_SHAPES), 0.5))
        rate[rows], uncertainty[rows] = shrink_rates(counts, exposure, shapes, means, votes)
    return rate, uncertainty * (1 + drift)


def _pair_factors(
    history: DemandHistory, expected: np.ndarray, lumpiness: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each pair's demand over its share of the item's, and the uncertainty of that."""
    item, total = history.item, expected.sum(axis=1)
    share = ratio(total, np.bincount(item, total)[item])
    factor, uncertainty = np.ones(len(item)), np.zeros(len(item))
    shared = np.flatnonzero((np.bincount(item)[item] > 1) & (share < 0.999))
    if len(shared) == 0:
        return factor, uncertainty
    # A pair's part of a known total varies less than a free count does.
    noise = (lumpiness * np.maximum(1 - share, 0.25))[shared, None]
    counts, exposure, drift = _fade(
        history.counts[shared] / noise, expected[shared] / noise, history.period_days
    )
    factor[shared], spread = shrink_rates(
        counts, exposure, FACTOR_SHAPES, np.ones(len(FACTOR_SHAPES)), FACTOR_VOTES
    )
    uncertainty[shared] = spread * (1 + drift)
    return ratio(factor, np.bincount(item, share * factor)[item], 1.0), uncertainty


def _fade(
    counts: np.ndarray, exposure: np.ndarray, period_days: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Discounted totals, and by what share a year of further drift widens the rate's variance."""
    half_life_days = np.maximum(HALF_LIVES * max(period_days.sum(), SHORTEST_SPAN_DAYS), period_days.max())
    cuts = range(ROWS_AT_ONCE, len(counts), ROWS_AT_ONCE)
    blocks = zip(np.split(counts, cuts), np.split(exposure, cuts), strict=True)
    kept_counts, kept_exposure, score = np.concatenate(
        [_discount(*block, period_days, half_life_days) for block in blocks], axis=1
    )
    chance = mixture_posterior(score, HALF_LIFE_VOTES)
    # The mean of a random walk over a span has a third of the variance of its end.
    drift = np.log(2) * YEAR_DAYS / half_life_days / 3
    faded_exposure = 1 / (chance / (kept_exposure + 1e-12)).sum(axis=1)
    faded_counts = faded_exposure * (chance * ratio(kept_counts, kept_exposure)).sum(axis=1)
    return faded_counts, faded_exposure, (chance * drift).sum(axis=1)


def _discount(
    counts: np.ndarray, exposure: np.ndarray, period_days: np.ndarray, half_life_days: np.ndarray
) -> np.ndarray:
    """By series and half-life: the counts and exposure left, and how well the periods were foreseen."""
    results = np.zeros((3, len(counts), len(half_life_days)))
    kept_counts, kept_exposure, score = results
    # Half a demand at the series' own average allows a first forecast. It fades like the rest, or fast
    # forgetting would profit from that hindsight.
    start = ratio(0.5 * exposure.sum(axis=1), counts.sum(axis=1), 1.0)[:, None] + 1e-12
    start_weight = np.ones(len(half_life_days))
    for period, days in enumerate(period_days):
        discount = 0.5 ** (days / half_life_days)
        kept_counts *= discount
        kept_exposure *= discount
        start_weight *= discount
        count, watched = counts[:, period, None], exposure[:, period, None]
        shape, rate = kept_counts + 0.5 * start_weight, kept_exposure + start * start_weight
        # Most periods have no demand, and need no gamma function.
        evidence, busy = -shape * np.log1p(watched / rate), np.flatnonzero(count)
        evidence[busy] = gamma_poisson_evidence(count[busy], watched[busy], shape[busy], rate[busy])
        score += evidence
        kept_counts += count
        kept_exposure += watched
    score[~counts.any(axis=1)] = 0
    return results
