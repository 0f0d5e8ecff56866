"""The approximations against the simulator and against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import factorial

from rotable.models.availability import Fleets
from rotable.models.stock.evaluation import Model, evaluate
from rotable.models.stock.pipelines import Supply
from rotable.models.stock.ranges import Draws
from tests.models.stock.accuracy import by, errors, lending, shop, small_fleet, trees
from tests.models.stock.problems import problem_of, random_problem, simulate, with_supply


@pytest.mark.slow
def test_three_echelons_and_three_indentures():
    models = [by(name) for name in ("metric", "vari-metric", "exact")]
    (metric, moments, exact), margin = errors(trees(1)["three of each"], models, 0.95, days=40_000)
    assert metric < -0.05
    assert max(abs(moments), abs(exact)) < 0.015 + margin


@pytest.mark.long
@pytest.mark.parametrize(
    ("problem", "tolerance", "ignored"),
    [
        (shop(0, 0.8, 4, 0.3), 0.03, lambda problem: with_supply(problem, shop=-1)),
        (lending(0, 1), 0.10, lambda problem: with_supply(problem, lateral_days=np.inf)),
        (small_fleet(0, 2), 0.06, lambda problem: replace(problem, grounding="product")),
    ],
    ids=["shared shop", "lateral supply", "small fleet"],
)
def test_a_feature_is_modelled_far_better_than_it_is_ignored(problem, tolerance, ignored):
    models = [by("vari-metric"), by("vari-metric", ignored)]
    (modelled, unmodelled), _ = errors(problem, models, 0.8, days=50_000, repair_law="gamma")
    assert abs(modelled) < tolerance and abs(unmodelled) > 0.15


def test_lumps_are_modelled_closely_and_cautiously_where_the_spread_of_repairs_is_unknown():
    unknown = by("vari-metric", lambda problem: with_supply(problem, repair_cv=np.nan))
    problem = trees(0)["two echelons, variance 3 x mean"]
    (modelled, cautious), margin = errors(problem, [by("vari-metric"), unknown], 0.8, days=40_000)
    assert abs(modelled) < 0.04 + margin
    assert cautious > modelled + 0.05


def test_scrap_and_both_kinds_of_availability():
    problem = with_supply(random_problem(2, 6, scale=3, fleet=20), scrap_share=0.2, purchase_days=90)
    stock = np.tile([4, 1, 1], 6)
    outcome, service = evaluate(problem, stock, "exact")
    simulated = simulate(problem, stock, 40_000)
    assert outcome.pipeline_mean == pytest.approx(simulated.pipeline_mean.mean, rel=0.04)
    assert outcome.fill_rate == pytest.approx(simulated.fill_rate.mean, abs=0.02)
    assert service.availability == pytest.approx(simulated.availability.mean, abs=0.01)
    assert service.cannibalized == pytest.approx(simulated.cannibalized_availability.mean, abs=0.005)


@pytest.mark.parametrize("servers", [0, 2])
def test_a_small_fleet_is_the_machine_repairman(servers):
    count, spares, load = 4, 1, 1.5
    fleets = Fleets(*(np.array([value]) for value in (0, count, 1.0, 0, 0, 1)))
    supply = Supply([-1], load / 10, repair_days=10, shop=0 if servers else -1, servers=servers)
    outcome, service = evaluate(replace(problem_of(supply, fleets), grounding="finite"), [spares])
    failed = np.arange(count + spares + 1)
    working = np.minimum(count + spares - failed, count) / count
    law = np.cumprod(np.append(1, load * working[:-1] / np.minimum(failed[1:], servers or 99)))
    law /= law.sum()
    assert outcome.pipeline_mean[0] == pytest.approx(law @ failed, abs=1e-6)
    assert service.overall == pytest.approx(law @ working, abs=1e-6)


def test_a_shop_waits_as_erlang_and_pollaczek_say():
    (shared,) = problem_of(Supply([-1, -1], [0.5, 0.3], repair_days=3, shop=0, servers=3), item=[0, 1]).shops
    terms = 2.4 ** np.arange(4) / factorial(np.arange(4)) / [1, 1, 1, 1 - 0.8]
    assert shared.is_exact and shared.wait_probability == pytest.approx(terms[3] / terms.sum())
    assert shared.wait_days == pytest.approx(shared.wait_probability * 3 / (3 - 2.4))
    supply = Supply([-1, -1], [0.1, 0.05], repair_days=[2, 10], repair_cv=[0, 2], shop=0, servers=1)
    (single,) = problem_of(supply, item=[0, 1]).shops
    assert not single.is_exact and single.wait_days == pytest.approx((0.1 * 4 + 0.05 * 500) / (2 * 0.3))


def test_ample_servers_keep_lumpy_demand_lumpy():
    supply = Supply([-1, -1], [0.5, 0.1], repair_days=6, lumpiness=3, shop=0, servers=500)
    assert evaluate(problem_of(supply, item=[0, 1]), [0, 0])[0].pipeline_variance == pytest.approx([9, 1.8])


@pytest.mark.parametrize("model", ["vari-metric", "exact"])
def test_a_lump_of_assemblies_waits_for_its_parts_together(model):
    parts = {"assembly_pair": [0, 0], "part_pair": [1, 2], "failure_share": [0.35, 0.35]}
    supply = Supply([-1] * 3, [0.05, 0, 0], repair_days=40, repair_cv=0.5, lumpiness=[3, 1, 1], **parts)
    problem, stock = problem_of(supply, item=[0, 1, 2], family=0), np.array([6, 1, 1])
    simulated = simulate(problem, stock, 400_000, repair_law="gamma").backorders.mean[0]
    assert evaluate(problem, stock, model)[0].backorders[0] == pytest.approx(simulated, rel=0.1)


def test_a_range_allows_for_unseen_lumps_and_for_levels_that_know_the_rates():
    problem, stock = random_problem(3, 30, fleet=10), np.tile([3, 1, 1], (1, 30))

    def promise(**errors):
        model = Model(with_supply(problem, **errors))
        draws, promised = Draws(model), model.services(stock).overall
        return promised, *draws.range(promised, draws.services(stock).overall, draws.bounds(stock).overall)

    unsure = {"rate_variance": (0.2 * problem.supply.demand_per_day) ** 2, "shared_error": 0.2}
    promised, _, high = promise(**unsure)
    assert promised < promise()[0] < high
    low, lower = (promise(**unsure, lumpiness=1.2, lumpiness_error=error)[1] for error in (0, 0.6))
    assert lower < low - 0.005
