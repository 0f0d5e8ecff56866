"""The optimiser against brute force, its bound, and the edges."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from scipy import stats

from rotable.models.budget import merge_fronts
from rotable.models.stock import search
from rotable.models.stock.evaluation import Model, evaluate
from rotable.models.stock.figures import BACKORDERS, Evaluator
from rotable.models.stock.frontier import Frontier
from rotable.models.stock.network import build_networks
from rotable.models.stock.optimiser import Goal, Unreachable, optimise
from rotable.models.stock.ownership import changes_for
from rotable.models.stock.pipelines import Supply
from rotable.models.stock.problem import Candidates
from tests.models.stock.problems import every_plan, problem_of, random_problem, with_supply

FIVE_BASES = (-1, 0, 0, 0, 0, 0)
SHAPES = {
    "two echelons": {"items": 3},
    "no fleet": {"items": 3, "fleet": 0},
    "three echelons": {"items": 2, "parents": (-1, 0, 0, 1, 1, 2)},
    "two indentures": {"items": 3, "links": [(0, 1), (0, 2)]},
    "a common part": {"items": 3, "links": [(0, 2), (1, 2)]},
    "three indentures": {"items": 3, "parents": (-1, 0), "links": [(0, 1), (1, 2)]},
    "limits": {"items": 3, "min_level": [0, 1, 0, 0, 0, 0, 0, 0, 0], "max_level": [1, 2, 0] * 3},
    "owned": {"items": 2, "owned": [2, 0, 0, 0, 1, 0], "today": [2, 0, 0, 0, 1, 0]},
    "owned parts": {"items": 2, "links": [(0, 1)], "owned": [1, 0, 0, 0, 2, 0], "today": [1, 0, 0, 0, 2, 0]},
}


@pytest.fixture(autouse=True)
def a_small_allowance(monkeypatch):
    monkeypatch.setattr(search, "MAX_VECTORS", 20_000)


def losses(problem, stock, model="vari-metric"):
    (network,) = Model(problem, model).shards
    holes = (
        Evaluator(network).figures(stock[:, network.pairs])[BACKORDERS] * problem.counted_share[network.pairs]
    )
    return problem.loss(network.pairs, holes).sum(axis=1)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("seed", "model"), [(0, "vari-metric"), (1, "metric"), (2, "exact")])
def test_small_plans_equal_brute_force(shape, seed, model):
    problem = random_problem(seed, **SHAPES[shape])
    budget = problem.price.mean() * 3.7
    plan = optimise(problem, Goal(budget=budget), model)
    assert plan.cost <= budget
    assert plan.loss == pytest.approx(losses(problem, every_plan(problem, budget), model).min(), rel=1e-9)
    assert (plan.gap, plan.frontier.unproven) == (0, 0)
    assert np.all((problem.low <= plan.outcome.stock) & (plan.outcome.stock <= problem.high))


@pytest.mark.parametrize("seed", range(4))
def test_a_target_is_met_as_cheaply_as_by_brute_force(seed):
    problem = random_problem(seed, 3, (-1, 0), scale=3)
    plan = optimise(problem, Goal(availability=0.9))
    stock = every_plan(problem, plan.cost, most=20)
    enough = stock[Model(problem).services(stock).overall >= 0.9]
    assert plan.service.overall >= 0.9
    assert plan.cost == problem.cost(np.arange(6), enough).min()


@pytest.mark.parametrize(("seed", "target"), [(0, 0.6), (1, 0.6), (7, 0.6)])
def test_a_mean_over_several_fleets_is_met_as_cheaply_as_by_brute_force(seed, target):
    problem = random_problem(seed, 2, scale=4, fleet=4)
    plan = optimise(problem, Goal(availability=target))
    stock = every_plan(problem, plan.cost * (1 + 1e-9), most=7)
    enough = stock[Model(problem).services(stock).overall >= target]
    assert plan.service.overall >= target and plan.gap == 0
    assert plan.cost == pytest.approx(problem.cost(np.arange(6), enough).min())


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("spend", [15, 40, 90])
def test_the_gap_is_small_with_a_hundred_items(seed, spend):
    problem = random_problem(seed, 100, FIVE_BASES, fleet=24)
    plan = optimise(problem, Goal(budget=100 * spend + 0.5))
    assert plan.gap < 1e-3
    # The line through the hull is a bound that owes nothing to the knapsack.
    hull = plan.frontier.merged
    assert np.interp(100 * spend + 0.5, hull.cost, hull.loss) <= plan.bound * (1 + 1e-9)
    assert plan.loss <= np.interp(plan.cost, hull.cost, hull.loss) * 1.002


@pytest.mark.parametrize("shape", ["three echelons", "two indentures", "a common part", "owned parts"])
def test_the_local_search_comes_close(shape, monkeypatch):
    problem = random_problem(5, **SHAPES[shape], scale=2)
    budget = problem.price.mean() * 5
    best = optimise(problem, Goal(budget=budget))
    monkeypatch.setattr(search._Family, "_every_vector", lambda *_: None)
    monkeypatch.setattr(search._Family, "_affordable_vectors", lambda *_: None)
    monkeypatch.setattr(search._Family, "_improve", lambda _, front, *__: front)
    found = optimise(problem, Goal(budget=budget))
    assert found.frontier.unproven and not best.frontier.unproven
    least = best.frontier.merged.best(found.cost).loss
    assert found.cost > 0.8 * budget and least * (1 - 1e-9) <= found.loss <= least * 1.01


def test_a_wide_family_is_planned_best_by_the_model_that_judges_it():
    problem = random_problem(
        0, 6, (-1, 0, 0, 1, 1, 2, 2), [(0, 1), (0, 2), (3, 4), (3, 5)], scale=4, fleet=20
    )
    goal = Goal(budget=2 * problem.price @ problem.pipelines.own_mean)
    own, other = (optimise(problem, goal, model) for model in ("vari-metric", "metric"))
    assert own.frontier.unproven
    assert own.loss <= losses(problem, other.outcome.stock[None])[0] * (1 + 1e-9)


def test_targets_per_site_cost_little_more_than_their_bound():
    problem, targets = random_problem(3, 40, FIVE_BASES, fleet=12), np.array([0.8, 0.85, 0.9, 0.95, 0.99])
    plan = optimise(problem, Goal(fleet_availability=targets))
    assert np.all(plan.service.availability >= targets)
    assert plan.cost_bound <= plan.cost <= plan.cost_bound * 1.02


@pytest.mark.parametrize("seed", [0, 4])
def test_small_plans_equal_brute_force_where_the_objective_only_guides(seed):
    problem, pairs = random_problem(seed, 2, scale=4, fleet=4), np.arange(6)
    goal = Goal(fleet_availability=np.array([0.8, 0.9]))
    cost = optimise(problem, goal).cost
    stock = every_plan(problem, cost, most=7)
    assert cost == problem.cost(pairs, stock[goal.test(Model(problem).services(stock))]).min()
    problem, budget = replace(problem, cannibalize=True), problem.price.mean() * 4.5
    best = Model(problem).services(every_plan(problem, budget)).overall.max()
    assert optimise(problem, Goal(budget=budget)).service.overall == pytest.approx(best, abs=1e-9)


def test_a_fill_rate_is_reached_and_not_overshot():
    plan = optimise(random_problem(3, 40, FIVE_BASES), Goal(fill_rate=0.9))
    assert 0.9 <= plan.service.fill_rate < 0.905


def test_cannibalisation_changes_the_plan_for_the_better():
    problem = random_problem(2, 30, scale=6, fleet=12)
    plain = optimise(problem, Goal(budget=1500))
    gathered = optimise(replace(problem, cannibalize=True), Goal(budget=1500))
    assert gathered.service.overall > problem.fleets.mean(plain.service.cannibalized) + 0.002
    assert np.all(plain.service.cannibalized > plain.service.availability)


def test_the_curve_is_that_of_its_plans():
    problem = random_problem(4, 5)
    curve = optimise(problem, Goal(budget=50)).curve
    assert curve.cost[0] == 0 and curve.availability[-1] > 0.99999
    for point in range(0, len(curve.cost), 7):
        plan = optimise(problem, Goal(budget=curve.cost[point]))
        assert plan.service.backorders == pytest.approx(curve.backorders[point])


def test_goals_out_of_reach():
    with pytest.raises(Unreachable):
        optimise(random_problem(0, 2, max_level=0), Goal(availability=0.99))
    with pytest.raises(Unreachable):
        optimise(random_problem(0, 2, min_level=2), Goal(budget=1))


@pytest.mark.parametrize("model", ["metric", "vari-metric", "exact", "optimal-ao"])
def test_the_edges(model):
    """No demand, no lead time, a free item, and pipelines of 1e-6, 800 and 10,000."""
    supply = Supply([-1] * 6, [0, 5, 1, 1e-6, 800, 10_000], repair_days=[9, 0, 1, 1, 1, 1])
    problem = problem_of(supply, item=np.arange(6), price=[1, 1, 0, 1, 1, 1])
    outcome, _ = evaluate(problem, [0, 0, 0, 0, 800, 10_000], model)
    large = [mean * stats.poisson.pmf(mean, mean) for mean in (800, 10_000)]
    assert outcome.backorders == pytest.approx([0, 0, 1, 1e-6, *large], rel=1e-9)
    assert outcome.fill_rate[:4].tolist() == [1, 1, 0, 0]
    stock = optimise(problem, Goal(budget=10_928), model).outcome.stock
    # The last unit of each must be as likely to be needed: here one standard deviation above the mean.
    assert stock[[0, 1, 3, 4, 5]].tolist() == [0, 0, 0, 828, 10_100]
    assert 7 <= stock[2] <= 10


def test_a_large_pipeline_over_two_echelons():
    problem = problem_of(Supply([-1, 0, 0], [0, 60, 40], [1, 0, 0], 100, 2), price=1)
    exact, moments = (evaluate(problem, [10_000, 150, 100], model)[0] for model in ("exact", "vari-metric"))
    assert exact.pipeline_mean[1] == pytest.approx(120 + 0.6 * 10_000 * stats.poisson.pmf(10_000, 10_000))
    assert moments.backorders == pytest.approx(exact.backorders, rel=0.05)
    assert evaluate(problem, [0, 6120, 0], "exact")[0].backorders[1] == pytest.approx(
        6120 * stats.poisson.pmf(6120, 6120)
    )


@pytest.mark.parametrize("seed", range(4))
def test_moves_and_purchases_lead_from_what_is_owned_to_the_plan(seed):
    owned = np.random.default_rng(seed).poisson(1, 72)
    owned[0] = 90
    problem, goal = random_problem(seed, 12, FIVE_BASES, [(1, 2)], today=owned, owned=owned), Goal(budget=150)
    changes = changes_for(optimise(problem, goal), goal)
    stock, bought, moves = owned.copy(), changes.purchases, changes.moves
    np.add.at(stock, bought.pair, bought.quantity)
    np.add.at(stock, moves.pair, moves.quantity)
    np.add.at(stock, moves.source, -moves.quantity)
    assert stock.tolist() == changes.plan.outcome.stock.tolist()
    assert bought.quantity @ problem.price[bought.pair] == changes.plan.cost <= 150
    assert np.array_equal(problem.item[moves.source], problem.item[moves.pair])
    assert np.array_equal(bought.source, problem.item[bought.pair])
    assert changes.excess[0] > 30
    first = optimise(problem, Goal(budget=changes.plan.frontier.merged.cost[1])).outcome.stock
    assert np.bincount(problem.item, first - owned)[bought.source[0]] > 0


def test_lending_is_planned_for():
    problem = random_problem(1, 1, FIVE_BASES[:4], scale=8)
    problem = with_supply(problem, lateral_days=[np.inf, 0.5, 0.5, 0.5])
    budget = problem.price[0] * 12
    best = Model(problem).services(every_plan(problem, budget)).overall.max()
    assert optimise(problem, Goal(budget=budget)).service.overall == pytest.approx(best, abs=2e-3)


def test_tabulated_families_merge_like_computed_ones():
    problem = random_problem(7, 3, max_level=4)
    levels = np.indices((5, 5, 5)).reshape(3, -1).T
    outcomes = [evaluate(problem, np.tile(row, 3))[0] for row in levels]
    tables = [np.array([getattr(o, name)[3:6] for o in outcomes]) for name in ("backorders", "pipeline_mean")]
    mixed = optimise(problem, Goal(budget=70), candidates=[Candidates(np.arange(3, 6), levels, *tables)])
    assert mixed.outcome.stock.tolist() == optimise(problem, Goal(budget=70)).outcome.stock.tolist()


def test_points_judged_together_in_any_order_equal_their_stock_judged_alone():
    model = Model(random_problem(2, 6, (-1, 0, 0), [(0, 1), (2, 1)]))
    frontier = Frontier(model, model, 0.0)
    rising = frontier.merged.points_after(np.arange(0, len(frontier.merged.cost), 7))
    points = np.vstack([rising, rising[::-3], rising[:1]])
    together = frontier.services(points)
    for row, own in enumerate(points):
        alone = model.evaluate(frontier.stock(own))[1]
        for name in ("backorders", "fill_rate", "availability", "holes", "response_days"):
            assert getattr(together, name)[row] == pytest.approx(getattr(alone, name), rel=1e-12)


@pytest.mark.parametrize("budget", [9_000, 16_000])
def test_a_few_very_dear_items_leave_no_gap(budget):
    rng = np.random.default_rng(0)
    prices = np.append(rng.integers(1, 40, 100), [5_000, 7_000])
    cost = np.outer(prices, np.arange(8)).astype(float)
    loss = np.append(rng.uniform(0.1, 2, 100), [9, 11])[:, None] * 0.4 ** np.arange(8)
    least = np.zeros(budget + 1)
    for costs, losses in zip(cost.astype(int), loss, strict=True):
        options = [np.append(np.full(c, np.inf), least)[: budget + 1] for c in costs]
        least = (np.array(options) + losses[:, None]).min(axis=0)
    # With little effort the knapsack cannot close the gap by itself, as among many more prices.
    choice = merge_fronts(cost, loss).best(budget, effort=0.001)
    assert choice.cost <= budget
    assert choice.loss * 0.999 < choice.bound <= least[-1] * (1 + 1e-12)


def test_a_target_claims_no_proof_from_a_local_search():
    problem = random_problem(0, 3, (-1, 0, 0), [(0, 1), (0, 2)], scale=30, fleet=100)
    with mock.patch.object(search, "MAX_VECTORS", 200):
        assert optimise(problem, Goal(availability=0.95)).frontier.unproven == 1


def test_no_site_can_meet_its_own_target_for_less():
    problem = random_problem(4, 14, (-1, -1), fleet=24)
    plan = optimise(problem, Goal(fleet_availability=np.array([0.97, 0.9])))
    alone = [
        optimise(replace(problem, fleets=replace(problem.fleets, weight=weight)), Goal(availability=target))
        for weight, target in zip(np.eye(2), (0.97, 0.9), strict=True)
    ]
    assert plan.cost == sum(each.cost for each in alone)


def test_an_earlier_search_stands_in_only_where_it_would_find_the_same():
    problem = random_problem(0, 3)
    earlier = Frontier(Model(problem), Model(problem), 50.0).search()
    same, dearer = Model(random_problem(0, 3)), Model(replace(problem, price=problem.price + 1))
    assert Frontier(same, same, np.inf, earlier).merged is earlier.merged
    assert earlier.merged.loss.tolist() == Frontier(same, same, np.inf).merged.loss.tolist()
    assert Frontier(dearer, dearer, np.inf, earlier).merged.cost[-1] > earlier.merged.cost[-1]
    parts = Model(random_problem(0, **SHAPES["a common part"]))
    assert Frontier(parts, parts, 20.0).search() is None


@pytest.mark.parametrize("factor", [1.7, np.arange(9) != 4], ids=["faster", "a link less"])
def test_shards_that_take_other_flows_equal_new_ones(factor):
    problem = random_problem(0, 3)
    other = with_supply(problem, demand_per_day=problem.supply.demand_per_day * factor)
    model, stock = Model(problem).with_flows(supply=other.supply, pipelines=other.pipelines), np.arange(9) % 3
    assert bool(model.layout) == np.all(factor)
    assert model.evaluate(stock)[0].backorders.tolist() == evaluate(other, stock)[0].backorders.tolist()


def test_a_shard_of_bases_alone_waits_for_no_depot():
    problem = random_problem(0, 3)
    everything, bases = (
        build_networks(problem, "vari-metric", np.flatnonzero(problem.supply.parent_pair >= least))
        for least in (-1, 0)
    )
    assert [len(network.links) for network in (*everything, *bases)] == [6, 0]
