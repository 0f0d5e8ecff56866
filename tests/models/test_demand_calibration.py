"""The demand forecast against known rates."""

import numpy as np
import pytest
from scipy import stats

from rotable.models.demand import DemandHistory, check_tail, forecast_demand
from rotable.models.shrinkage import credible_means, nested_means, nested_shares, posterior_variances
from rotable.schemas.settings import build_settings

ITEMS, MONTHS = 2000, 24


def history_of(daily):
    counts = daily.reshape(ITEMS, -1, 30).sum(axis=2).astype(float)
    return DemandHistory(
        np.arange(ITEMS),
        np.zeros(ITEMS, int),
        counts,
        np.full(counts.shape, 30.0),
        np.full(counts.shape[1], 30.0),
        np.full(ITEMS, float(daily.shape[1])),
        (daily > 0).sum(axis=1),
        (daily**2).sum(axis=1),
    )


def test_levels_sharpen_the_rates_only_if_they_know_something():
    rng = np.random.default_rng(1)
    rate = rng.lognormal(-5, 1, ITEMS)
    history = history_of(rng.poisson(rate[:, None], (ITEMS, 30 * MONTHS)))
    informed = np.log(rate) + rng.normal(0, 0.25, ITEMS)
    errors = []
    for levels in (None, informed[:, None], rng.permutation(informed)[:, None]):
        forecast = forecast_demand(history, levels)
        errors.append(np.mean((forecast.rate - rate) ** 2 / forecast.rate))
        assert 0.6 < errors[-1] / np.mean(forecast.rate * forecast.rate_uncertainty) < 1.15
    assert errors[1] < 0.6 * errors[0]
    assert errors[2] == pytest.approx(errors[0], rel=0.05)


@pytest.fixture(scope="module")
def some_lumpy():
    """A third of the items fail in geometric lumps of ratio 3, and the first 20 are no longer in use."""
    rng = np.random.default_rng(6)
    rate, size = rng.lognormal(-4.5, 0.8, ITEMS), np.where(rng.random(ITEMS) < 1 / 3, 2, 1)
    rate[:20] = 0.05
    lumps = rng.poisson((rate / size)[:, None], (ITEMS, 30 * MONTHS))
    lumps[:20] = 0
    further = rng.negative_binomial(np.maximum(lumps, 1), 1 / size[:, None]) * (lumps > 0)
    history, levels = history_of(lumps + further), np.log(rate) + rng.normal(0, 0.25, ITEMS)
    return history, rate, 2 * size - 1, forecast_demand(history, levels[:, None])


def test_items_that_showed_no_lump_carry_the_lumps_that_they_hide(some_lumpy):
    history, rate, ratio, forecast = some_lumpy
    units = history.counts.sum(axis=1)
    smooth = (units == history.demand_days) & (np.arange(ITEMS) >= 20)
    hidden = (rate * (ratio - 1))[smooth].sum()
    assert (forecast.rate * (forecast.lumpiness - 1))[smooth].sum() == pytest.approx(hidden, rel=0.3)
    for group in (smooth, units > history.demand_days):
        squared_error = np.mean((forecast.lumpiness - ratio)[group] ** 2)
        # The claimed error also holds a small chance of lumps far larger than any in this fleet.
        assert 0.25 < squared_error / np.mean(forecast.lumpiness_error[group] ** 2) < 1.5


def test_a_high_level_does_not_make_a_dead_item_lumpy(some_lumpy):
    _, rate, _, forecast = some_lumpy
    assert forecast.lumpiness[:20].max() < 4 and forecast.rate[:20].max() < rate[0] / 10


@pytest.mark.parametrize("jumping", [0, 0.05])
def test_the_tail_is_widened_only_where_rates_jump_and_then_holds(jumping):
    rng = np.random.default_rng(2)
    jumps = np.where(rng.random((ITEMS, 9)) < jumping, 8, 1)
    rate = np.repeat(rng.lognormal(-4, 0.7, (ITEMS, 1)) * jumps, 120, axis=1)
    daily = rng.poisson(rate)
    history = history_of(daily[:, :720])
    forecast, widening = forecast_demand(history), check_tail(history).widening
    assert (widening > 1) == bool(jumping)
    mean = 360 * forecast.rate
    excess = widening * (forecast.lumpiness - 1 + mean * forecast.rate_uncertainty)
    level = stats.nbinom.ppf(0.99, mean / excess, 1 / (1 + excess))
    assert np.mean(daily[:, 720:].sum(axis=1) <= level) > 0.98


def test_posterior_variances_are_the_errors_of_credible_means():
    rng = np.random.default_rng(3)
    true, counts, group = rng.normal(40, 10, ITEMS), rng.integers(1, 12, ITEMS), np.zeros(ITEMS, int)
    spread = np.full(ITEMS, 400.0)
    means = credible_means(rng.normal(true, np.sqrt(spread / counts)), counts, spread, group)
    claimed = posterior_variances(means, counts, spread, group)
    assert claimed.mean() == pytest.approx(np.mean((means - true) ** 2), rel=0.15)


def test_thin_shares_beat_the_fleets_mean_and_one_of_one_is_no_outlier():
    rng = np.random.default_rng(4)
    true, jobs = rng.uniform(0, 0.25, ITEMS) * (rng.random(ITEMS) < 0.5), rng.geometric(0.1, ITEMS)
    scrapped = rng.binomial(jobs, true)
    shares = nested_shares(scrapped, jobs, np.arange(ITEMS), np.zeros(ITEMS, int))
    assert np.mean((shares - true) ** 2) < 0.7 * true.var()
    assert shares[(jobs == 1) & (scrapped == 1)].max() < 0.25
    assert shares.mean() == pytest.approx(true.mean(), rel=0.1)


def test_steadied_times_keep_the_fleets_mean():
    rng = np.random.default_rng(5)
    true, jobs, item = rng.uniform(20, 80, ITEMS), rng.integers(1, 6, ITEMS), np.arange(ITEMS)
    seen = rng.gamma(jobs / 0.4, true * 0.4 / jobs)
    days = nested_means(seen, jobs, lambda mean: 0.4 * mean**2, item, np.zeros(ITEMS, int))
    assert days.mean() == pytest.approx(seen.mean(), rel=0.015)


def test_a_chosen_fit_window_also_limits_the_look_back():
    chosen = ({}, {"fit_days": 90}, {"fit_days": 90, "lookback_days": 400})
    assert [build_settings({"history": each}).history.lookback_days for each in chosen] == [1095, 90, 400]
