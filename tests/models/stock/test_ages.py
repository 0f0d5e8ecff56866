"""Deferrals, loans and line stations: the recursion, the simulator and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from rotable import simulation as s
from rotable.models.stock.evaluation import evaluate
from rotable.models.stock.pipelines import Supply, build_pipelines
from rotable.models.stock.problem import Fleets, make_problem
from rotable.models.stock.service import service_floors


def both(stock, demand, defer, borrow, cv=0.0, count=20, days=40_000):
    """A hub that repairs in 20 days, and any line stations 2 days from it: as computed, and as simulated."""
    size = len(stock)
    pair, ages = np.arange(size), {"defer_days": defer, "borrow_days": borrow}
    shared = {"parent_pair": np.where(pair, 0, -1), "demand_per_day": demand, "repair_days": 20.0} | ages
    shared |= {"local_repair_share": 1.0 * (pair == 0), "ship_days": 2.0}
    supply = Supply(**shared, repair_cv=cv)
    fleets = Fleets(*map(np.array, ([0], [count], [1.0], pair * 0, pair, pair * 0 + 1)))
    problem = make_problem(supply, build_pipelines(supply), fleets, item=0, site=pair, price=1.0)
    law = s.Laws("gamma", cv) if cv else s.Laws("constant")
    pairs = s.Pairs(pair, stock_level=stock, home_pair=0, repair_law=law, **shared)
    system = s.System(pairs, fleets=s.Fleets([count], [0], [0]))
    simulated = s.Simulator(system, days, seed=3, warm_up_days=200).estimate(5)
    return replace(problem, home=pair * 0 if size > 1 else None), simulated


@pytest.mark.parametrize(("defer", "borrow"), [(10, np.inf), (0, 4), (3, 8), (25, np.inf)])
def test_with_a_constant_repair_time_the_older_holes_are_those_of_a_shorter_repair(defer, borrow):
    def older(age):
        units = np.arange(60)
        return stats.poisson.pmf(units, 0.2 * max(20 - age, 0)) @ np.maximum(units - 3, 0)

    problem, simulated = both([3], 0.2, defer, borrow)
    outcome, _ = evaluate(problem, [3])
    expected, lent = older(defer) - older(borrow), stats.poisson.sf(2, 0.2 * max(20 - borrow, 0))
    assert outcome.holes[0] == pytest.approx(expected, abs=1e-4)
    assert outcome.lent[0] == pytest.approx(lent, abs=1e-4)
    assert 20 * (1 - simulated.availability.mean[0]) == pytest.approx(expected, rel=0.05, abs=1e-9)
    assert simulated.loans.mean[0] / simulated.removals.mean[0] == pytest.approx(lent, rel=0.03)


@pytest.mark.parametrize("stock", [[3], [4, 0, 0], [2, 1, 1], [1, 0, 0]])
@pytest.mark.parametrize(("defer", "borrow"), [(0, np.inf), (10, np.inf), (0, 3), (3, 8)])
@pytest.mark.parametrize("cv", [0.4, 1.0])
def test_the_recursion_agrees_with_the_simulator(stock, defer, borrow, cv):
    demand = [0.15] if len(stock) == 1 else [0.07, 0.04, 0.04]
    problem, simulated = both(stock, demand, defer, borrow, cv)
    outcome, service = evaluate(problem, stock)
    assert 1 - service.availability == pytest.approx(1 - simulated.availability.mean, rel=0.15)
    assert 1 - service.cannibalized == pytest.approx(1 - simulated.cannibalized_availability.mean, rel=0.15)
    assert outcome.lent @ demand == pytest.approx(simulated.loans.mean.sum() / 40_000, rel=0.15)


def test_a_run_starts_with_its_holes_ages_and_its_loans():
    pairs = s.Pairs([0], [-1], defer_days=10.0, borrow_days=13.0)
    start = s.Position(0, 2, borrowed=1, holes=s.Units([-11.0, -6.0], [0, 0]))
    system = s.System(pairs, fleets=s.Fleets([10], [0], [0]))
    run = s.Simulator(system, 9, seed=1, start=start, by_day=True).begin(0).finish()
    assert 10 * (1 - run.daily_availability[:, 0]) == pytest.approx([1, 1, 0, 0, 1, 1, 1, 0, 0])
    assert run.loans[0] == 2


@pytest.mark.parametrize(("budget", "levels"), [(np.inf, [8, 5]), (30, [3, 5]), (0, [3, 2])])
def test_the_service_target_takes_what_is_owned_and_then_the_cheapest_parts(budget, levels):
    """Pipelines of Poisson(4), and of Poisson(2) after the deferral: 8 and 5 units serve nine in ten."""
    supply = Supply([-1, -1], 0.2, repair_days=20.0, repair_cv=0.0, defer_days=[0, 10])
    problem = make_problem(supply, build_pipelines(supply), item=[0, 1], price=10.0, owned=[3, 2])
    floors = service_floors(problem, np.array([True, True]), 0.9, budget, "vari-metric")
    assert floors.levels.tolist() == levels
    assert floors.lacking == 10 * (13 - sum(levels))
