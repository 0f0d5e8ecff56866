"""Batches and repair priorities, against worked examples, the simulator and enumeration."""

from itertools import product

import numpy as np
import pytest

from rotable.models.stock.evaluation import Model, evaluate
from rotable.models.stock.optimiser import Goal, optimise
from rotable.models.stock.pipelines import Supply
from rotable.models.stock.priorities import recommend, with_priorities
from rotable.models.stock.ranges import Draws
from tests.models.stock.accuracy import ranked_shop
from tests.models.stock.problems import every_plan, problem_of, random_problem, simulate, with_supply
from tests.models.stock.support import worked


def depot_and_bases(**changes):
    supply = Supply([-1, 0, 0], [0, 0.1, 0.1], [1, 0, 0], 30, [0, 5, 5])
    return with_supply(problem_of(supply, site=[0, 1, 2]), **changes)


def two_items(priority, servers=1):
    supply = Supply([-1, -1], 0.1 * servers, repair_days=4, shop=0, servers=servers, repair_priority=priority)
    return problem_of(supply, item=[0, 1])


@pytest.mark.parametrize(("given", "quantity", "value"), worked("batch"))
@pytest.mark.parametrize("way", ["repaired", "sent outside", "bought"])
def test_a_batch_at_the_depot(given, quantity, value, way):
    batch = [int(given["batch"]), 1, 1]
    changes = {
        "repaired": {"repair_batch": batch},
        "sent outside": {"order_quantity": batch, "local_repair_share": 0, "ship_days": [30, 5, 5]},
        "bought": {"order_quantity": batch, "scrap_share": 1, "purchase_days": 30},
    }
    outcome, service = evaluate(depot_and_bases(**changes[way]), [10, 1, 1], "exact")
    found = outcome.backorders[0] if quantity == "depot_backorders" else service.backorders
    assert found == pytest.approx(value, abs=2e-6)


@pytest.mark.parametrize(("given", "quantity", "value"), worked("batch_variance"))
def test_the_parent_gets_the_variance_of_the_orders(given, quantity, value):
    batch = int(given["batch"])
    problem = depot_and_bases(demand_per_day=[0, 0.1, 0], order_quantity=[1, batch, 1])
    assert evaluate(problem, [0, 0, 0])[0].pipeline_variance[0] == pytest.approx(value, abs=2e-6)
    # So does a site further up, and a part that every repair of the batch needs.
    chain = Supply([-1, 0, 1], [0, 0, 0.1], [1, 0, 0], 30, order_quantity=[1, 1, batch])
    part = Supply(
        [-1, -1], [0, 0.1], 1, 30, repair_batch=[1, batch], assembly_pair=[1], part_pair=[0], failure_share=1
    )
    for supply in (chain, part):
        assert problem_of(supply).pipelines.own_variance[0] == pytest.approx(value, abs=2e-6)


def test_the_simulator_gathers_batches_as_the_examples_do():
    def run(**changes):
        return simulate(depot_and_bases(**changes), [10, 1, 1], 300_000, runs=2, repair_law="constant")

    for way in (
        {"repair_batch": [8, 1, 1]},
        {"order_quantity": [8, 1, 1], "scrap_share": 1, "purchase_days": 30},
    ):
        assert run(**way).backorders.mean @ [[1, 0], [0, 1], [0, 1]] == pytest.approx(
            [1.114907, 0.971388], rel=0.04
        )
    assert run(order_quantity=[1, 4, 8]).pipeline_variance.mean[0] == pytest.approx(
        5.597338 + 15.084634, rel=0.03
    )


def test_the_plan_with_batches_is_the_best_of_all():
    problem = with_supply(
        random_problem(3, 1, scale=3, fleet=0), order_quantity=[1, 3, 2], repair_batch=[4, 1, 1]
    )
    budget = 11 * problem.price[0]
    best = Model(problem).services(every_plan(problem, budget, most=11)).backorders.min()
    assert optimise(problem, Goal(budget=budget)).service.backorders == pytest.approx(best)


@pytest.mark.parametrize(("given", "quantity", "value"), worked("priority"))
def test_two_items_in_one_shop(given, quantity, value):
    outcome, _ = evaluate(two_items([given["rule"] == "a_first", 0]), [1, 8])
    figures = outcome.pipeline_mean / 0.1 - 4 if quantity.startswith("wait") else outcome.backorders
    assert figures["ab".index(quantity[-1])] == pytest.approx(value, abs=2e-6)


@pytest.mark.parametrize(("servers", "stock", "error"), [(1, [1, 8], 0.01), (3, [2, 8], 0.1)])
def test_priorities_against_the_simulator(servers, stock, error):
    problem = two_items([1, 0], servers)
    simulated = simulate(problem, stock, 500_000 / servers, runs=12)
    outcome, _ = evaluate(problem, stock)
    assert outcome.pipeline_mean == pytest.approx(simulated.pipeline_mean.mean, rel=0.04)
    mean, margin = simulated.backorders
    assert (abs(outcome.backorders - mean) < error * mean + 1.5 * margin).all()


@pytest.mark.parametrize("seed", range(8))
def test_priorities_only_move_the_work_that_waits(seed):
    rng = np.random.default_rng(seed)
    problem = ranked_shop(seed, rng.uniform(0.3, 0.99), int(rng.integers(1, 6)), rng.uniform(0, 3))
    days, work = problem.supply.each("repair_days"), []
    for each in (problem, with_supply(problem, repair_priority=0)):
        laws = each.pipelines.in_shop
        assert all(law.min() >= 0 and law.sum() == pytest.approx(1) for law in laws.values())
        work.append(sum(law @ np.arange(len(law)) * days[pair] for pair, law in laws.items()))
    assert work[0] == pytest.approx(work[1], rel=1e-6)


def test_a_drawn_rate_that_overloads_the_shop_does_not_empty_its_queue():
    problem = with_supply(two_items([1, 0]), rate_variance=0.03**2)
    draws = Draws(Model(problem)).services(np.array([[1, 8]])).backorders
    assert draws.min() > 0 and draws.max() > 20


def test_the_recommended_order_sends_the_wait_to_the_stock():
    assert recommend(Model(two_items(0)), np.array([1, 8])).tolist() == [1, 0]
    assert recommend(Model(two_items([5, 0])), np.array([8, 1])).tolist() == [0, 1]
    assert recommend(Model(two_items([5, 2])), np.array([1, 8])).tolist() == [5, 2]


@pytest.mark.slow
def test_the_recommended_order_is_near_the_best_of_all():
    problem = with_supply(ranked_shop(1, 0.85, 2, 1), repair_priority=0)
    model, stock = Model(problem), optimise(problem, Goal(availability=0.85)).outcome.stock

    def down(priority):
        return 1 - with_priorities(model, priority).evaluate(stock)[1].overall

    orders = [ranks for ranks in product(range(4), repeat=4) if len(set(ranks)) == max(ranks) + 1]
    best = min(down(np.array(ranks)[problem.item]) for ranks in orders)
    assert down(recommend(model, stock)) < min(1.03 * best, down(0 * stock))


@pytest.mark.parametrize(("depot_level", "error"), [(0, 0.03), (5, 0.15)])
def test_a_base_that_orders_in_batches_against_the_simulator(depot_level, error):
    problem, stock = depot_and_bases(order_quantity=[1, 4, 4]), [depot_level, 5, 5]
    simulated = simulate(problem, stock, 300_000, runs=2, repair_law="constant").holes.mean.sum()
    for model in ("vari-metric", "exact"):
        assert evaluate(problem, stock, model)[1].backorders == pytest.approx(simulated, rel=error)
