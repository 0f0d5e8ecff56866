"""Backorders at every level from one simulation, P-METRIC's curve, and how trials are shared out."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from rotable.models.stock.allowance import share_allowance
from rotable.models.stock.gamma_curve import critical_points, gamma_curves
from rotable.models.stock.line_search import MAX_TRIALS, REFINEMENTS, best_points, line_through
from rotable.simulation import Laws, Pairs, Simulator, System
from rotable.simulation.curves import stock_curves
from tests.simulation.abreu import EXPERIMENTS, results, simulate

each_experiment = pytest.mark.parametrize("experiment", EXPERIMENTS, ids=lambda row: row["experiment"])


@pytest.mark.slow
@each_experiment
def test_de_abreus_simulated_backorders(experiment):
    backorders, margin = simulate(experiment, replications=30)
    sources = [("ebo_resim", "resim_halfwidth95")]
    if results(experiment, "printed_sim_usable").all():
        sources.append(("ebo_sim_printed", "sim_halfwidth95_printed"))
    for values, half_width in sources:
        allowed = 2 * np.hypot(margin, results(experiment, half_width))
        np.testing.assert_array_less(np.abs(backorders - results(experiment, values)), allowed)
    assert margin[0] < 0.03 * backorders[0]


@each_experiment
def test_de_abreus_p_metric_columns(experiment):
    simulated = results(experiment, "ebo_sim_printed")
    critical = critical_points(simulated[:1])
    assert critical == int(experiment["critical_point"])
    curve = gamma_curves(simulated[:1], simulated[critical], len(simulated))[0]
    assert curve == pytest.approx(results(experiment, "ebo_pmetric_calc"), abs=1e-6)
    assert curve == pytest.approx(results(experiment, "ebo_pmetric_printed"), abs=2.5e-4)


@pytest.mark.parametrize("ratio", [1.001, 3, 40])
@pytest.mark.parametrize("mean", [1e-4, 0.3, 1.4, 30, 3000])
def test_the_gamma_curve_meets_both_points_at_any_size(mean, ratio):
    count, critical = np.arange(20_000), critical_points(np.array([mean]))[0]
    at_critical = stats.nbinom.pmf(count, mean / (ratio - 1), 1 / ratio) @ np.maximum(count - critical, 0)
    curve = gamma_curves(np.array([mean]), np.array([at_critical]), critical + 5)[0]
    assert curve[[0, critical]] == pytest.approx([mean, at_critical])
    assert (np.diff(curve) <= 0).all()


def test_no_gamma_curve_meets_impossible_points():
    assert np.isnan(gamma_curves(np.array([0, 2, 2]), np.array([0, 0, 2]), 3)).all()


def test_one_histogram_gives_what_a_run_at_each_level_does():
    pairs = Pairs([0, 1], [-1, 0], [2, 0], [0, 1], 2.5, 0, [1, 0.3], [4, 2], 1, repair_law=Laws("gamma", 2))
    simulator = Simulator(System(pairs), 500, 1, histogram_bins=6)
    curves = stock_curves([simulator.run(n) for n in range(5)], simulator.histogram_starts, np.array([1]))
    for level in range(6):
        direct = Simulator(System(replace(pairs, stock_level=[2, level])), 500, 1).estimate(5)
        assert curves.backorders[0, level] == pytest.approx(direct.backorders.mean[1])
        assert curves.margin[0, level] == pytest.approx(direct.backorders.half_width[1])
        assert curves.fill_rate[0, level] == pytest.approx(direct.fill_rate.mean[1], abs=0.005)


@pytest.mark.parametrize("seed", range(20))
def test_the_allowance_is_kept_and_mostly_used(seed):
    stake, effort, shortest = np.random.default_rng(seed).lognormal(3, 1, (3, 50))
    allowance = 1000 * 2.0**seed
    days = share_allowance(stake, effort, shortest, shortest * 1e9, allowance)
    assert allowance / 2 <= days @ effort <= allowance
    assert ((days == 0) | (days >= shortest)).all()


def test_the_allowance_goes_to_the_highest_stakes():
    stake, ones = np.array([1.0, 64, 8]), np.ones(3)
    assert share_allowance(stake, ones, 4 * ones, 999 * ones, 9).tolist() == [0, 4, 4]
    assert share_allowance(stake, ones, 4 * ones, 999 * ones, 21 * 8).tolist() == [8, 128, 32]


@pytest.mark.parametrize("best_level", range(10, 31))
def test_a_long_line_finds_the_best_level_within_its_trials(best_level):
    line = line_through(*np.array([[20], [4], [0], [99]]))
    distance, tried = np.abs(line.vectors[:, 0] - best_level), set(line.first)
    for _ in range(REFINEMENTS):
        tried |= set(line.next_to(min(tried, key=distance.__getitem__), tried))
    assert distance[list(tried)].min() <= (best_level < 14)
    assert len(tried) < MAX_TRIALS


def test_the_best_points_give_money_to_the_steepest_curve():
    costs, losses = [np.array([0.0, 1, 2])] * 2, [np.array([9.0, 4, 1]), np.array([3.0, 1, 0])]
    assert [best_points(costs, losses, budget) for budget in (0, 2, 3, 9)] == [[0, 0], [2, 0], [2, 1], [2, 2]]
