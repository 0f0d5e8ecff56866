"""Each pair's demand: given, or forecast from the log."""

from dataclasses import dataclass

import numpy as np

from rotable.estimation.bulk import MAX_VARIANCE_TO_MEAN
from rotable.estimation.parameters.figures import Columns, Figure, first_known, only
from rotable.estimation.parameters.stockouts import share_watched
from rotable.estimation.parameters.turn_round import pipelines_of
from rotable.estimation.parameters.usage import Usage, read_usage, save_program
from rotable.models.demand import DemandHistory, check_tail, forecast_demand
from rotable.models.shrinkage import ratio
from rotable.warehouse.context import Context

# Demand in a period of no recorded use shows some use after all.
MIN_USE_PER_DAY = 0.05


@dataclass(frozen=True)
class Demand:
    """The coming year's demand by pair; `rate_variance` is the variance of its mean."""

    own: Figure
    lumpiness: np.ndarray
    lumpiness_error: np.ndarray
    rate_variance: np.ndarray
    shared_error: np.ndarray
    """The part of the mean's relative standard error that an item's sites have in common."""
    hours_per_year: np.ndarray
    """The hours at which `own` holds; NaN without a programme."""
    idle_per_hour: np.ndarray
    """The demand per hour, for when no hours are planned."""
    induced: np.ndarray

    def columns(self, facts: Columns) -> Columns:
        mean, source = self.own.value, self.own.source
        is_estimated = np.isin(source, ("log", "pooled"))
        spread = first_known(
            (facts["variance_to_mean"], "item_sites"),
            (only(is_estimated, self.lumpiness + ratio(self.rate_variance, mean)), source),
            (1.0, "default"),
        )
        is_learnt = is_estimated & np.isnan(facts["variance_to_mean"])
        return {
            "demand_per_year": mean,
            "demand_source": source,
            "variance_to_mean": spread.value,
            "variance_source": spread.source,
            "lumpiness": np.where(is_learnt, self.lumpiness, spread.value),
            "lumpiness_error": self.lumpiness_error * is_learnt,
            "shared_demand_error": self.shared_error * is_learnt,
            "demand_per_hour": ratio(mean, self.hours_per_year, self.idle_per_hour),
            "induced_per_year": self.induced,
        }


def estimate_demand(context: Context, facts: Columns, times: Columns) -> Demand:
    usage, size = read_usage(context, facts, context.lookback_days), len(facts["item"])
    save_program(context, usage)
    context.build("demand_days", "estimation/parameters/demand_days")
    rows, history = read_history(context, facts, usage)
    rate, lumpiness, uncertainty = np.full(size, np.nan), np.ones(size), np.zeros(size)
    has_demand, shared, widening = np.zeros(size, bool), np.zeros(size), 1.0
    lumpiness_error = np.zeros(size)
    if history.counts.any():
        has_demand[rows] = history.counts.any(axis=1)
        forecast = forecast_demand(history, _level_evidence(context, facts, times, usage)[rows])
        rate[rows], lumpiness[rows] = forecast.rate, forecast.lumpiness
        uncertainty[rows], shared[rows] = forecast.rate_uncertainty, forecast.shared_uncertainty
        lumpiness_error[rows] = forecast.lumpiness_error
        widening = _widening(context, history)
    own = first_known(
        (facts["demand_per_year"], "item_sites"),
        (only(has_demand, rate * usage.coming_year), "log"),
        (facts["failures_per_year"] * facts["removals_per_failure"], "mtbf"),
        (rate * usage.coming_year, "pooled"),
        (0.0, "none"),
    )
    # A given demand holds at the usual hours, an estimated one at the planned.
    is_given = np.isin(own.source, ("item_sites", "mtbf"))
    planned_hours = usage.coming_year / usage.per_hour
    at_usual = is_given & (usage.usual_hours_per_year > 0)
    spread = lumpiness + own.value * uncertainty
    # Widening alone must not cost an item its place in the plans.
    widened = np.minimum(1 + widening * (spread - 1), MAX_VARIANCE_TO_MEAN - 1)
    rate_variance = own.value * (own.value * uncertainty + np.maximum(widened - spread, 0) * (widening > 1))
    return Demand(
        own,
        lumpiness,
        lumpiness_error,
        rate_variance=np.where(is_given, 0.0, rate_variance),
        shared_error=np.sqrt(shared),
        hours_per_year=np.where(at_usual, usage.usual_hours_per_year, planned_hours),
        idle_per_hour=only(~is_given, np.nan_to_num(rate) * usage.per_hour),
        induced=np.zeros(size),
    )


def _level_evidence(context: Context, facts: Columns, times: Columns, usage: Usage) -> np.ndarray:
    """By pair, logarithms of what its item's level was set from, but for the rate; NaN without a level."""
    given, item = context.arrays("estimation/parameters/levels"), facts["item_index"]
    has_level = np.bincount(item, ~np.isnan(given["stock_level"]))[item] > 0
    level = np.log(np.bincount(item, np.nan_to_num(given["stock_level"]))[item] + 0.5)
    use = usage.coming_year * facts["may_operate"]
    pipeline = np.bincount(item, pipelines_of(facts, times, use).own_mean)[item]
    price = np.log(only(given["unit_cost"] > 0, given["unit_cost"]))
    evidence = np.column_stack(
        [level, level**2, np.log(only(pipeline > 0, pipeline)), np.nan_to_num(price), np.isnan(price)]
    )
    return np.where((has_level & (facts["part_depth"] == 0))[:, None], evidence, np.nan)


def _widening(context: Context, history: DemandHistory) -> float:
    check = check_tail(history)
    if check.widening > 1:
        message = (
            f"Forecast from the earlier part of this log, demand passed its 99% level at {check.missed:.1%} "
            f"of item-sites. So variance beyond Poisson's is multiplied by {check.widening:g}."
        )
        context.finding("erratic_demand", message)
    return check.widening


def read_history(context: Context, facts: Columns, usage: Usage) -> tuple[np.ndarray, DemandHistory]:
    """The pairs that can fail, and their demand in the periods of `usage`."""
    counts, demand_days, daily_squares = _count_by_period(context, usage, len(facts["item_index"]))
    watched = share_watched(context, facts, usage, counts)
    group = facts["site_index"] * 2 + (facts["part_depth"] > 0)
    rows = np.flatnonzero(_can_fail(facts, group, counts.sum(axis=1) > 0))
    period_days = -np.diff(usage.edges).astype(float)
    past, unwatched = usage.past * watched, ((1 - watched) * period_days).sum(axis=-1)
    exposure = np.where((counts > 0) & (past <= 0), MIN_USE_PER_DAY * period_days, past)
    return rows, DemandHistory(
        item=np.unique(facts["item_index"][rows], return_inverse=True)[1],
        site_group=group[rows],
        counts=counts[rows],
        exposure=exposure[rows],
        period_days=period_days,
        watched_days=(np.minimum(facts["days_watched"], usage.edges[0]) - unwatched)[rows],
        demand_days=demand_days[rows],
        daily_squares=daily_squares[rows],
    )


def _count_by_period(context: Context, usage: Usage, size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    periods = len(usage.edges) - 1
    period_by_age = np.repeat(np.arange(periods), -np.diff(usage.edges))[::-1]
    with context.registered("day_periods", {"age": np.arange(len(period_by_age)), "period": period_by_age}):
        rows = context.arrays("estimation/parameters/period_demand")
    pair, counts = rows["pair"], np.zeros((size, periods))
    counts[pair, rows["period"]] = rows["demand"]
    # A reversal larger than any one day's demand comes off the periods before it.
    kept = np.minimum.accumulate(np.cumsum(counts, axis=1)[:, ::-1], axis=1)[:, ::-1]
    counts = np.diff(np.maximum(kept, 0), axis=1, prepend=0)
    total = counts.sum(axis=1)
    days = np.minimum(np.bincount(pair, rows["demand_days"], size), total)
    squares = np.minimum(np.bincount(pair, rows["daily_squares"], size), (counts**2).sum(axis=1))
    return counts, days, squares


def _can_fail(facts: Columns, group: np.ndarray, has_demand: np.ndarray) -> np.ndarray:
    """Silence is a small rate where the item is in use, and no rate at a depot or in another type's parts."""
    installed, site = facts["installed"], facts["site_index"]
    is_fitted_elsewhere = (np.bincount(facts["item_index"], installed) > 0)[facts["item_index"]]
    is_other_type = is_fitted_elsewhere & (installed == 0) & (np.bincount(site, installed) > 0)[site]
    is_in_use = facts["may_operate"] | (np.bincount(group, has_demand) > 0)[group]
    return has_demand | (is_in_use & ~is_other_type)
