from dataclasses import replace

import numpy as np
import pytest

from rotable.models.horizon import candidates, results
from rotable.models.horizon.outlook import look_ahead
from rotable.models.horizon.planner import plan_repairs
from rotable.models.horizon.pooling import form_pools
from rotable.models.horizon.problem import DueIn, Fleets, Problem, Rules, SubParts
from rotable.models.horizon.shortfalls import tabulate_shortfalls
from rotable.models.prices import PriceSteps
from tests.models.horizon.problems import (
    availability_of_every_plan,
    column,
    demand_law,
    make_fleets,
    make_pairs,
    random_problem,
)

DEPOT_AND_TWO_BASES = (-1, 0, 0)


def repairs(pairs, budget, **parts):
    rules = Rules(float(budget), 30.0, **parts.pop("rules", {}))
    return plan_repairs(Problem(pairs, rules, **parts)).repairs_by_pair.tolist()


@pytest.mark.parametrize(("mean", "ratio"), [(1e-4, 1), (0.7, 1), (3, 2.5), (0.2, 40), (5000, 1), (2000, 9)])
def test_expected_backorders_equal_scipys(mean, ratio):
    table = tabulate_shortfalls(np.array([[mean]], float), np.array([[ratio]], float))
    demands = np.arange(20_000)
    for supply in (-3, 0, 1, int(mean), int(mean * 1.05) + 3, 10**6):
        expected = demand_law(mean, ratio).pmf(demands) @ np.maximum(demands - supply, 0)
        assert table.expected(np.array([[supply]]))[0, 0] == pytest.approx(expected, rel=1e-6, abs=2e-6)


def test_demand_that_unfunded_shops_return_in_time_does_not_count():
    pairs = make_pairs(
        1,
        (-1, 0, 1),
        demand_per_day=[0, 0, 1],
        local_repair_share=[0, 0.5, 0.2],
        local_repair_days=[0, 6, 3],
        ship_days=[0, 3, 2],
        return_days=[0, 3, 2],
    )
    outlook = look_ahead(Problem(pairs, Rules(0.0, 30.0)))
    assert outlook.lead_days.tolist() == [10, 13, 15]
    # On day 30: a fifth is away 3 days, two fifths 2 + 6 + 2 days, and the rest has not come back.
    assert outlook.shortfalls.mean[2, 3] == pytest.approx(0.2 * 3 + 0.4 * 10 + 0.4 * 30)


@pytest.mark.parametrize("cannibalize", [False, True])
def test_plans_come_close_to_the_best_by_brute_force(cannibalize, monkeypatch):
    monkeypatch.setattr(candidates, "CARRIED_PERIODS", 0.0)
    gaps = []
    for seed in range(25):
        problem = random_problem(seed, cannibalize=cannibalize)
        plan, truth = plan_repairs(problem), availability_of_every_plan(problem)
        found = truth[tuple(plan.repairs_by_pair)]
        assert plan.forecast.availability == pytest.approx(found, abs=1e-4)
        gaps.append(max(truth.values()) - found)
    assert np.mean(gaps) < 0.002
    assert max(gaps) < 0.02


def test_cannibalisation_funds_the_deepest_shortage_and_its_absence_the_cheapest():
    pairs = make_pairs(
        3, net=column(-3, -1, -1), demand_per_day=0, repair_cost=column(100, 50, 50), backorder_weight=0
    )
    assert repairs(pairs, 100, fleets=make_fleets(3, [20], cannibalize=True)) == [1, 0, 0]
    assert repairs(pairs, 100, fleets=make_fleets(3, [20])) == [0, 1, 1]


def test_two_equal_shortages_that_hide_each_other_are_both_mended():
    pairs = make_pairs(
        5,
        net=column(-3, -3, -1, -1, -1),
        demand_per_day=0,
        repair_cost=column(100, 100, 60, 60, 60),
        backorder_weight=0,
    )
    assert repairs(pairs, 200, fleets=make_fleets(5, [20], cannibalize=True)) == [1, 1, 0, 0, 0]


def test_the_heavier_site_and_the_heavier_type_come_first():
    pairs = make_pairs(1, DEPOT_AND_TWO_BASES, net=[0, -1, -1], demand_per_day=0, backorder_weight=0)
    assert repairs(pairs, 100, fleets=make_fleets(1, [0, 10, 10], weight=[1, 1, 3])) == [0, 0, 1]
    two_types = Fleets(np.array([5, 5]), np.array([1.0, 2.0]), np.arange(2), np.arange(2), np.ones(2))
    assert repairs(make_pairs(2, net=-1, demand_per_day=0, backorder_weight=0), 100, fleets=two_types) == [
        0,
        1,
    ]


def test_a_grounded_site_is_not_written_off():
    pairs = make_pairs(40, net=-6, demand_per_day=0, backorder_weight=0)
    assert sum(repairs(pairs, 2000, fleets=make_fleets(40, [6]))) == 20


def test_good_stock_goes_first_and_only_down_its_own_branch():
    pairs = make_pairs(1, (-1, 0, 0, 1), net=[0, 2, -2, -1], demand_per_day=0, ship_days=[0, 2, 2, 2])
    plan = plan_repairs(Problem(pairs, Rules(1000.0, 30.0)))
    shipments = results.shipments(plan)
    assert [shipments[name].tolist() for name in ("from_pair", "to_pair", "quantity")] == [[1], [3], [1]]
    assert plan.repairs_by_pair.tolist() == [0, 0, 2, 0]


@pytest.mark.parametrize(("pair", "days", "needed"), [(1, 5, 0), (0, 5, 0), (1, 400, 1), (0, 400, 1)])
def test_a_unit_that_is_due_in_time_replaces_a_repair(pair, days, needed):
    pairs = make_pairs(1, (-1, 0), net=[0, -1], demand_per_day=0)
    due = DueIn(np.array([pair]), np.array([float(days)]), np.ones(1))
    assert repairs(pairs, 1000, due_in=due) == [0, needed]


def test_each_top_has_its_own_carcasses_and_the_shortage_is_named():
    pairs = make_pairs(1, (-1, -1, 0, 1), net=[0, 0, -3, -3], carcasses=[1, 5, 0, 0], demand_per_day=0)
    plan = plan_repairs(Problem(pairs, Rules(1000.0, 30.0)))
    assert plan.repairs_by_pair.tolist() == [0, 0, 1, 3]
    short = results.carcass_shortages(plan)
    assert (short["pair"].tolist(), short["quantity"].tolist()) == ([0], [2])


def test_an_item_too_dear_to_fund_is_not_called_short_of_carcasses():
    pairs = make_pairs(2, net=-3, carcasses=column(0, 3), repair_cost=column(900, 100), demand_per_day=0)
    assert not len(results.carcass_shortages(plan_repairs(Problem(pairs, Rules(200.0, 30.0))))["pair"])


def test_a_discount_is_seen_beyond_a_dear_first_repair():
    pairs = make_pairs(2, net=-4, demand_per_day=0, repair_cost=column(150, 100))
    steps = PriceSteps.from_rows(2, np.array([0]), np.array([2]), np.array([10.0]))
    assert repairs(pairs, 200, rules={"price_steps": steps}) == [4, 0]
    assert repairs(pairs, 200) == [0, 2]


def test_a_limit_on_repairs_favours_gain_over_price():
    pairs = make_pairs(
        2, net=-2, demand_per_day=0, repair_cost=column(10, 100), backorder_weight=column(1, 3)
    )
    assert repairs(pairs, 200, rules={"max_repairs": 2}) == [0, 2]


def test_pins_come_first_even_if_useless_but_never_break_the_budget():
    pairs = make_pairs(3, net=column(50, -2, -2), demand_per_day=0)
    assert repairs(pairs, 400, rules={"pinned": {0: 3, 1: 0}}) == [3, 0, 1]
    assert repairs(pairs, 250, rules={"pinned": {0: 3}}) == [2, 0, 0]


def test_a_free_repair_is_taken_and_an_unpriced_one_is_not():
    pairs = make_pairs(2, net=-2, demand_per_day=0, repair_cost=column(0, np.nan))
    plan = plan_repairs(Problem(pairs, Rules(0.0, 30.0)))
    assert plan.repairs_by_pair.tolist() == [2, 0]
    assert results.unfunded(plan)["cause"].tolist() == ["unpriced"]


def test_a_sub_part_is_funded_for_the_parent_that_is_short():
    pairs = make_pairs(
        4, net=column(9, -1, -1, -1), carcasses=column(0, 0, 5, 5), backorder_weight=column(1, 1, 0, 0)
    )
    links = SubParts(np.array([0, 1]), np.array([2, 3]), np.ones(2))
    assert repairs(pairs, 100, sub_parts=links) == [0, 0, 0, 1]


def test_a_lateral_move_goes_from_plenty_to_need_and_never_passes_a_hole_on():
    def moves(net):
        pairs = make_pairs(
            1, DEPOT_AND_TWO_BASES, net=net, demand_per_day=[0, 0.02, 0.02], ship_days=[0, 3, 3]
        )
        found = results.laterals(plan_repairs(Problem(pairs, Rules(0.0, 30.0))))
        return [found[name].tolist() for name in ("from_pair", "to_pair", "quantity")]

    assert moves([0, 4, -2]) == [[1], [2], [3]]
    assert moves([0, 0, -2]) == [[], [], []]
    assert moves([0, 1, 1]) == [[], [], []]


@pytest.mark.parametrize("seed", range(30))
def test_any_problem_gets_a_plan_that_keeps_every_rule(seed):
    rng = np.random.default_rng(seed)
    items, parents = 12, [(-1,), (-1, 0, 0), (-1, -1, 0, 1, 2, 2)][seed % 3]
    shape = (items, len(parents))
    pairs = make_pairs(
        items,
        parents,
        net=rng.integers(-4, 5, shape),
        carcasses=rng.integers(0, 6, shape),
        demand_per_day=rng.exponential(0.05, shape) * rng.integers(0, 2, shape),
        variance_growth=0.01,
        local_repair_share=rng.uniform(0, 0.6, shape),
        ship_days=rng.integers(0, 9, shape),
        funded_repair_days=rng.integers(0, 60, shape),
        repair_cost=rng.choice([0, 10.1, 99.9, 333.3, np.nan], shape),
    )
    fleets = make_fleets(
        items, rng.integers(1, 9, len(parents)), rng.integers(1, 4, items), 1.0, seed % 2 == 0
    )
    rules = Rules(float(rng.integers(0, 2000)), 30.0, int(rng.choice([5, 1000])), {0: 2, 1: 0})
    problem = Problem(pairs, rules, fleets=fleets)
    plan = plan_repairs(problem)

    lines = results.lines(plan)
    assert lines["cost"].sum() <= rules.budget
    assert np.allclose(lines["cost"], lines["quantity"] * pairs.repair_cost[lines["pair"]])
    assert lines["quantity"].sum() <= rules.max_repairs
    assert (np.bincount(problem.top, plan.repairs_by_pair, len(pairs.item)) <= pairs.carcasses).all()
    assert plan.repairs_by_pair[pairs.item == 1].sum() == 0
    assert plan.repairs_by_pair[pairs.item == 0].sum() <= 2
    moves = results.laterals(plan)
    assert (np.bincount(moves["from_pair"], moves["quantity"], len(pairs.item)) <= pairs.on_hand).all()
    curve = results.curve(plan)
    assert (curve["cost"] <= curve["budget"]).all()
    assert curve["cost"][curve["is_plan"]] == pytest.approx([lines["cost"].sum()])


def test_the_curve_rises_with_the_budget():
    curve = results.curve(plan_repairs(random_problem(1, items=30)))
    assert (np.diff(curve["availability"]) >= 0).all()
    assert curve["availability"][-1] > curve["availability"][0]


def test_no_budget_still_gives_a_curve():
    problem = random_problem(2)
    curve = results.curve(plan_repairs(replace(problem, rules=Rules(0.0, 30.0))))
    assert curve["is_plan"].tolist() == [True] + [False] * 20


def test_a_repair_is_worth_the_chance_that_any_of_many_sites_needs_it():
    """Twenty bases each have a small need; the depot ships to the one that turns out to have it."""
    demand = np.zeros((2, 21))
    demand[0, 1:], demand[1, 1] = 0.005, 0.015
    pairs = make_pairs(2, (-1, *[0] * 20), demand_per_day=demand)
    assert np.reshape(repairs(pairs, 100), (2, 21)).sum(axis=1).tolist() == [1, 0]


@pytest.mark.parametrize("stock", [0, 2, 400])
def test_a_pool_of_one_site_has_the_moments_of_its_backorders_by_scipy(stock):
    table = tabulate_shortfalls(np.array([[0.3, 4.0]]), np.array([[1.0, 3.0]]))
    problem = Problem(make_pairs(1, (-1,)), Rules(0.0, 30.0))
    pooled = form_pools(problem, table, np.full((1, 2), stock), np.zeros((1, 2)), map).shortfalls
    demands = np.arange(500)
    beyond = np.maximum(demands - stock, 0)
    for checkpoint, law in enumerate([demand_law(0.3, 1), demand_law(4, 3)]):
        # The second moment is the sum of EBO at every stock, and again at every stock but 0.
        table = pooled.values[pooled.start[0, checkpoint] :][: pooled.length[0, checkpoint]]
        expected = law.pmf(demands) @ beyond, law.pmf(demands) @ beyond**2
        assert (table[0], 2 * table.sum() - table[0]) == pytest.approx(expected, abs=1e-4)


def test_the_plan_does_not_depend_on_the_pieces(monkeypatch):
    problem = random_problem(1, items=30)
    whole = plan_repairs(problem).candidates
    monkeypatch.setattr("rotable.models.horizon.units.LOTS_AT_ONCE", 3)
    monkeypatch.setattr("rotable.models.horizon.shortfalls.CELLS_AT_ONCE", 6)
    pieces = plan_repairs(problem).candidates
    np.testing.assert_equal((pieces.stock, pieces.repairs), (whole.stock, whole.repairs))


@pytest.mark.parametrize("money", [0, 7, 100, 151, 1e4])
def test_the_later_cut_off_is_that_of_a_sorted_list(money):
    slope, cost = np.random.default_rng(1).integers(0, 9, (2, 60)).astype(float)
    order = np.argsort(-slope)
    assert candidates._cut_off(slope, cost, money) == slope[order][np.cumsum(cost[order]) > money][:1].sum()
