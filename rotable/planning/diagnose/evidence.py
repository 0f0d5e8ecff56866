"""Each item's test results, and its backorders under other assumptions."""

import numpy as np

from rotable.estimation.parameters.demand import read_history
from rotable.estimation.parameters.figures import Columns, only, take
from rotable.estimation.parameters.usage import read_usage
from rotable.models import counts, diagnostics
from rotable.models.demand import YEAR_DAYS, DemandHistory
from rotable.models.lumpiness import estimate_lumpiness
from rotable.models.shrinkage import ratio
from rotable.warehouse.context import Context
from rotable.warehouse.joins import joins_as_written

NARROWEST_RATIO = 0.05
SAME_USE = 0.15


def gather_evidence(context: Context, model: str, queued_sites: np.ndarray) -> Columns:
    """One entry per item with demand in the fit window."""
    with joins_as_written(context.db):
        pairs = context.arrays("planning/diagnose/pairs", model=model)
    usage = read_usage(context, pairs, context.settings.history.fit_days)
    rows, history = read_history(context, pairs, usage)
    tested = np.unique(pairs["item_index"][rows])

    pairs["meets_queue"] = pairs["repairs_here"] & np.isin(pairs["site_index"], queued_sites)
    past_use = ratio(usage.past.sum(axis=1), np.minimum(pairs["days_watched"], usage.edges[0]), np.nan)
    pairs["use_changes"] = np.abs(past_use * YEAR_DAYS - usage.coming_year) > SAME_USE * usage.coming_year
    pairs["item"] = np.searchsorted(tested, pairs["item_index"])
    pairs = take(pairs, np.isin(pairs["item_index"], tested))
    tests = (
        lambda: _test_demand(history, usage.coming_year[rows]),
        lambda: _circumstances(pairs) | _test_backorders(pairs),
    )
    of_demand, of_backorders = context.map_here(lambda test: test(), tests)
    names = context.db.sql("select item from items order by item_index").fetchnumpy()["item"]
    items = of_demand | of_backorders | {"item": names[tested]}
    items |= _backorders_otherwise(context, pairs, items)
    return take(items, items["demands"] > 0)


def _test_demand(history: DemandHistory, coming_year: np.ndarray) -> Columns:
    item, total = history.item, history.counts.sum(axis=1)
    lumpiness = estimate_lumpiness(
        item,
        history.counts,
        history.exposure,
        history.watched_days,
        history.demand_days,
        history.daily_squares,
    ).ratio
    per_year = np.bincount(item, ratio(total, history.exposure.sum(axis=1)) * coming_year)
    third = max(round(len(history.period_days) / 3), 1)
    return {
        "demands": np.bincount(item, total).astype(np.int64),
        "demand_days": np.bincount(item, history.demand_days),
        "lumpiness": lumpiness,
        "dispersion_p": diagnostics.dispersion_p(history),
        "trend_p": diagnostics.trend_p(history, lumpiness),
        "early_per_year": per_year * diagnostics.relative_rate(history, slice(third)),
        "late_per_year": per_year * diagnostics.relative_rate(history, slice(-third, None)),
    }


def _circumstances(pairs: Columns) -> Columns:
    item = pairs["item"]
    sums = {
        name: np.bincount(item, pairs[name]) for name in ("removals_per_year", "carcasses", "owned", "stock")
    }
    fitted = pairs["removals_per_year"] * ~np.isnan(pairs["demand_cv"])
    return sums | {
        "demand_cv": ratio(
            np.bincount(item, fitted * np.nan_to_num(pairs["demand_cv"])), np.bincount(item, fitted), np.nan
        ),
        "is_given": np.bincount(item, pairs["is_given"] & (pairs["removals_per_year"] > 0)) > 0,
        "meets_queue": np.bincount(item, pairs["meets_queue"]) > 0,
        "shop_utilization": _largest(pairs["shop_utilization"], item),
    }


def _test_backorders(pairs: Columns) -> Columns:
    item = pairs["item"]
    is_seen = ~np.isnan(pairs["seen_backorders"])
    has_seen = np.bincount(item, is_seen) > 0
    # The prediction is for the same sites as the observation.
    counted = np.where(has_seen[item], is_seen, True)
    predicted = np.bincount(item, np.where(counted, pairs["holes"], 0.0))
    observed = only(has_seen, np.bincount(item, np.nan_to_num(pairs["seen_backorders"]) * pairs["own_share"]))
    # The sites' shortages come together when the depot's do, so their deviations add.
    variance = _backorders(pairs, pairs["pipeline_mean"], pairs["pipeline_variance"], moment=1)
    deviation = np.bincount(item, np.sqrt(np.where(counted, variance, 0.0)))
    looks = _largest(pairs["watched_days"], item) / _largest(pairs["lead_days"], item)
    # A prediction for other hours, or another fleet, than the window's cannot be held against it.
    is_comparable = np.bincount(item, pairs["use_changes"] & is_seen) == 0
    return {
        "predicted_backorders": predicted,
        "observed_backorders": observed,
        "backorders_p": only(is_comparable, diagnostics.backorders_p(observed, predicted, deviation, looks)),
    }


def _backorders_otherwise(context: Context, pairs: Columns, items: Columns) -> Columns:
    """Holes at today's levels if each operating site's pipeline had another variance, or mean."""
    item, mean, variance = pairs["item"], pairs["pipeline_mean"], pairs["pipeline_variance"]
    growth = ratio(np.nan_to_num(items["late_per_year"]), items["removals_per_year"], 1.0)[item]
    # Varying repair times blur the regularity: exact for constant and exponential ones in a busy pipeline.
    regularity = 1 - np.nan_to_num(items["demand_cv"], nan=1.0)[item] ** 2
    regular = np.maximum(1 - regularity / (1 + pairs["repair_cv"] ** 2), NARROWEST_RATIO)
    cases = {
        "as_modelled": (mean, variance),
        "if_poisson": (mean, mean),
        "if_lumpy": (mean, np.maximum(variance, mean * items["lumpiness"][item])),
        "if_regular": (mean, mean * regular),
        "if_late_rate": (mean * growth, variance * growth),
    }
    holes = context.map_here(lambda moments: np.bincount(item, _backorders(pairs, *moments)), cases.values())
    return dict(zip(cases, holes, strict=True))


def _backorders(pairs: Columns, mean: np.ndarray, variance: np.ndarray, moment: int = 0) -> np.ndarray:
    """The mean (0) or the variance (1) of each pair's holes; NaN where the model gives no pipeline."""
    result = only(~np.isnan(mean) | (pairs["own_share"] == 0), 0.0)
    rows = np.flatnonzero((mean > 0) & (pairs["own_share"] > 0))
    figures = counts.backorders(mean[rows], variance[rows], pairs["stock"][rows])
    result[rows] = np.maximum(figures[moment], 0) * pairs["own_share"][rows]
    return result


def _largest(values: np.ndarray, item: np.ndarray) -> np.ndarray:
    return np.fmax.reduceat(values, np.flatnonzero(np.diff(item, prepend=-1)))
