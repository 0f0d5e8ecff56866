"""Redundant and fixed parts in the stock, horizon and surge models."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from rotable.models.horizon import problem as h
from rotable.models.horizon.planner import plan_repairs
from rotable.models.placing import hold_down, share_down
from rotable.models.stock import network
from rotable.models.stock.clark import as_clark
from rotable.models.stock.evaluation import Model, evaluate
from rotable.models.stock.optimiser import Goal, optimise
from rotable.models.stock.pipelines import Supply
from rotable.models.stock.problem import Fleets
from rotable.models.surge.kit import cheapest_kit
from rotable.models.surge.outlook import Site
from rotable.models.surge.pipelines import Course
from tests.models.horizon.problems import column, make_fleets, make_pairs
from tests.models.stock.accuracy import placed, simulated_availability
from tests.models.stock.problems import every_plan, problem_of, with_supply

SIZES, LEVELS = np.array([3, 2, 1]), np.array([2, 2, 1])
MIXES = [([1, 1, 0], False, False), ([1, 0, 0], False, True), ([0, 1, 0], [False, True, True], True)]


def one_fleet(tolerated=0, is_fixed=False, count=4, per_unit=SIZES):
    parts = np.arange(len(per_unit))
    given = {"tolerated": np.array(tolerated), "is_fixed": np.array(is_fixed)}
    return Fleets(np.array([0]), np.array([count]), np.ones(1), parts * 0, parts, np.array(per_unit), **given)


def one_site(fleets, cannibalize=False, mean=SIZES, **per_pair):
    count = len(mean)
    supply = Supply(
        np.full(count, -1), np.array(mean, float), np.ones(count), np.ones(count), np.zeros(count)
    )
    return replace(problem_of(supply, fleets, item=np.arange(count), **per_pair), cannibalize=cannibalize)


@pytest.mark.parametrize(("count", "per_unit"), [(1, 2), (3, 3), (4, 2)])
def test_against_every_placing_of_the_holes(count, per_unit):
    for tolerated, holes in itertools.product(range(per_unit + 1), range(count * per_unit + 3)):
        placings = itertools.combinations(range(count * per_unit), min(holes, count * per_unit))
        down = [(np.bincount(np.array(at, int) // per_unit) > tolerated).sum() for at in placings]
        law, held = np.eye(holes + 1)[holes], np.eye(count + 1)[0]
        assert share_down(law, 1.0 * count * per_unit, 1.0 * per_unit, 1.0 * tolerated) == pytest.approx(
            np.mean(down) / count
        )
        hold_down(held, law, 1.0 * per_unit, 1.0 * tolerated)
        assert held @ np.arange(count + 1) == pytest.approx(np.mean(down))
        if not tolerated:
            assert held == pytest.approx(np.bincount(down, minlength=count + 1) / len(down))


def test_moving_more_parts_never_lowers_availability_and_shards_change_nothing(monkeypatch):
    def rising(tolerated):
        fixed = (np.arange(3) >= moved for moved in range(4))
        return [evaluate(one_site(one_fleet(tolerated, each), True), LEVELS)[1].overall for each in fixed]

    whole = rising([1, 0, 0]), rising([0, 1, 0]), rising([3, 1, 0])
    assert (np.diff(whole) > -1e-12).all()
    monkeypatch.setattr(network, "PAIRS_PER_SHARD", 1)
    assert len(Model(one_site(one_fleet())).shards) > 1
    assert rising([1, 0, 0]) == pytest.approx(whole[0])


@pytest.mark.parametrize("seed", range(6))
def test_cannibalised_availability_is_never_the_lower(seed):
    rng = np.random.default_rng(seed)
    fleets = one_fleet(rng.integers(SIZES), rng.random(3) < 0.5, rng.integers(1, 5))
    problem = with_supply(one_site(fleets, seed % 2 == 0), lumpiness=rng.choice([0.05, 1, 3]))
    for each in (problem, replace(problem, grounding="finite"), as_clark(problem, np.ones(3) / 10)):
        service = evaluate(each, rng.integers(3, size=3))[1]
        assert 0 <= service.availability <= service.cannibalized <= 1


def test_cannibalisation_gains_in_clarks_ratio_only_where_holes_can_share_an_end_item():
    def gain(per_unit):
        problem = as_clark(one_site(one_fleet(count=2, per_unit=[per_unit]), mean=[3]), np.zeros(1))
        return evaluate(problem, [0], "optimal-ao")[1].cannibalized[0]

    holes = np.arange(40)
    down = [stats.poisson.pmf(holes, 3) @ np.ceil(holes / per_unit) for per_unit in (1, 2)]
    assert [gain(1), gain(2)] == pytest.approx([1 / (1 + each / 2) for each in down])


@pytest.mark.parametrize(("tolerated", "is_fixed", "cannibalize"), MIXES)
@pytest.mark.parametrize("budget", [12, 25])
def test_the_stock_plan_against_every_plan(tolerated, is_fixed, cannibalize, budget):
    problem = one_site(one_fleet(tolerated, is_fixed), cannibalize, price=[2, 3, 5])
    best = Model(problem).services(every_plan(problem, budget, 12)).overall.max()
    assert optimise(problem, Goal(budget=budget)).service.overall == pytest.approx(best)


def test_a_redundant_pipeline_far_larger_than_the_fleet_is_still_stocked():
    problem = one_site(one_fleet([1], per_unit=[3]), mean=[300], price=1)
    [level] = optimise(problem, Goal(availability=0.9)).outcome.stock
    assert evaluate(problem, [level - 1])[1].overall < 0.9 <= evaluate(problem, [level])[1].overall


@pytest.mark.parametrize("options", [(True, 0, False, 2), (True, 0.5, True)])
def test_the_promise_holds_in_the_simulator(options):
    problem = placed(0, 4, *options)
    plan = optimise(problem, Goal(availability=0.85))
    assert plan.service.overall == pytest.approx(
        simulated_availability(problem, plan.outcome.stock, 10_000), abs=0.015
    )


def surge_site(fleets):
    mean = SIZES[:, None] * np.array([0.5, 1.0])
    return Site(Course(mean, mean, np.ones(mean.shape)), SIZES * 0, np.array([2.0, 3, 5]), fleets)


@pytest.mark.parametrize(("tolerated", "is_fixed", "cannibalize"), MIXES)
def test_the_surge_agrees_with_the_stock_model_and_its_kit_is_the_cheapest(tolerated, is_fixed, cannibalize):
    site = surge_site(one_fleet(tolerated, is_fixed))

    def worst(stock):
        return (
            site.cannibalized_availability(stock)
            if cannibalize
            else site.availability(site.holes(stock), stock)
        ).min()

    steady = evaluate(one_site(site.fleets, cannibalize), LEVELS)[1].overall
    assert worst(LEVELS) == pytest.approx(steady, abs=0.01 if np.any(is_fixed) else 1e-9)
    kit, stocks = cheapest_kit(site, 0.95, cannibalize), np.array(list(itertools.product(range(6), repeat=3)))
    assert worst(kit) >= 0.95
    assert not any(worst(each) >= 0.95 for each in stocks[stocks @ site.price < 0.95 * (kit @ site.price)])


@pytest.mark.parametrize("cannibalize", [False, True])
def test_repairs_go_to_the_part_that_grounds(cannibalize):
    pairs = make_pairs(2, net=-2, demand_per_day=1e-6, backorder_weight=0, repair_cost=column(90, 100))
    fleets = replace(make_fleets(2, [8], 2, cannibalize=cannibalize), link_tolerated=np.array([1, 0]))
    plan = plan_repairs(h.Problem(pairs, h.Rules(200, 30), fleets=fleets))
    assert plan.repairs_by_pair.tolist() == [0, 2]
    # Two holes are in one end item once in 15 times.
    assert plan.forecast.availability == pytest.approx(1 if cannibalize else 1 - 1 / 15 / 8, abs=1e-4)


def test_repairs_go_to_the_part_that_cannot_be_moved():
    pairs = make_pairs(2, net=-4, demand_per_day=1e-6, backorder_weight=0, repair_cost=column(90, 100))
    fleets = replace(make_fleets(2, [20], 4, cannibalize=True), link_is_fixed=np.array([False, True]))
    plan = plan_repairs(h.Problem(pairs, h.Rules(400, 30), fleets=fleets))
    assert plan.repairs_by_pair.tolist() == [0, 4]
    assert plan.forecast.availability == pytest.approx(19 / 20, abs=1e-3)


def test_a_hole_in_a_shared_part_is_in_one_type_only():
    """With one to an end item and no other part, cannibalisation can gain nothing, and must lose nothing."""
    fleets = Fleets(*map(np.array, ([0, 0], [30, 10], [1, 1], [0, 1], [0, 0], [1, 1])))
    problem, mean = one_site(fleets, True, mean=[2]), np.full((1, 1), 2.0)
    assert evaluate(problem, [0])[1].cannibalized == pytest.approx([0.95, 0.95])
    assert simulated_availability(problem, [0], 1000) == pytest.approx(0.95, abs=0.002)
    site = Site(Course(mean, mean, mean / 2), np.zeros(1, int), np.ones(1), fleets)
    assert site.cannibalized_availability(site.stock).ravel() == pytest.approx([0.95, 0.95])
    pairs = make_pairs(1, net=-2, demand_per_day=1e-9, backorder_weight=0)
    links = h.Fleets(fleets.count, np.ones(2), fleets.fleet, fleets.pair, np.ones(2), True)
    assert plan_repairs(
        h.Problem(pairs, h.Rules(0, 30), fleets=links)
    ).forecast.availability == pytest.approx(0.95)
