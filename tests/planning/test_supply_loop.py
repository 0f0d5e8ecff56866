"""The return leg, the wait for induction and scrap count alike in every model and in the simulator."""

from dataclasses import replace

import numpy as np
import pytest

from rotable.estimation.fleet import load_fleet
from rotable.models.network import baseline
from rotable.models.stock.evaluation import evaluate
from rotable.models.surge.pipelines import follow
from rotable.planning import stock
from rotable.planning.horizon.problem import horizon_problem
from rotable.planning.simulated_fleet import simulated_position, simulated_system
from rotable.planning.stock.problem import stock_problem
from rotable.planning.surge.scenario import surge_scenario
from rotable.simulation import Simulator
from tests.support import day, reference, rows, scratch

STAGES = ("catalog", "reconstruct", "estimate")


@pytest.fixture(scope="module")
def example():
    return scratch(
        STAGES,
        {"stock": {"models": ["cyclic"]}},
        as_of=day(0),
        sites="site,parent,fleet,ship_days\nDEPOT,,0,\nNORTH,DEPOT,10,5\nSOUTH,DEPOT,10,5",
        items="item,unit_cost,repair_cost,purchase_days\nPUMP,10000,1000,270",
        item_sites="""item,site,stock_level,demand_per_year,local_repair_share,repair_days
            PUMP,DEPOT,7,0,1,30
            PUMP,NORTH,1,36.5,0.3,4
            PUMP,SOUTH,1,36.5,0,4""",
        cycles="item,site,every_days,check_days,failure_probability\nPUMP,NORTH,1,0,0.1",
    )


def varied(example, **columns):
    """Each column has the depot's value and the bases'."""
    fleet = load_fleet(example)
    columns = {name: np.array([depot, base, base], float) for name, (depot, base) in columns.items()}
    return replace(fleet, pairs=replace(fleet.pairs, **columns))


@pytest.fixture(scope="module")
def whole(example):
    return varied(
        example,
        return_days=(0, 14),
        induction_days=(10, 2),
        scrap_share=(0.1, 0.2),
        local_repair_share=(1, 0.3),
    )


@pytest.mark.parametrize("row", reference("supply_loop"), ids=lambda row: row["value"])
def test_the_worked_example(example, row):
    given = dict(each.split("=") for each in row["inputs"].split(";"))
    scrap = float(given["scrap_share"])
    at_base = {"scrap_share": (0, 1), "local_repair_share": (1, scrap)}
    where = (
        at_base
        if given.get("scrapped_at") == "base"
        else {"scrap_share": (scrap, 0), "local_repair_share": (1, 0)}
    )
    fleet = varied(example, return_days=(0, float(given["return_days"])), **where)
    model = row["quantity"].removeprefix("base_backorders_").replace("_", "-")
    outcome, service = evaluate(stock_problem(fleet), [7, 1, 1], "metric" if "depot" in model else model)
    found = outcome.pipeline_mean[0] if "depot" in model else service.backorders
    assert found == pytest.approx(float(row["value"]), abs=2e-6)


def test_the_simulator_and_the_metric_baseline_agree_with_the_stock_models(whole):
    outcome, service = evaluate(stock_problem(whole), [7, 1, 1], "exact")
    assert outcome.pipeline_mean[0] == pytest.approx(0.14 * (14 + 10 + 27 + 27) + 0.012 * 270)
    run = Simulator(simulated_system(whole), 400_000, seed=1, warm_up_days=500).run()
    assert run.pipeline_mean == pytest.approx(outcome.pipeline_mean, rel=0.02)
    assert run.holes.sum() == pytest.approx(service.backorders, rel=0.03)

    pairs = whole.pairs
    same = "local_repair_share repair_days ship_days return_days induction_days scrap_share purchase_days"
    known = np.array([0, 1, 1]), np.array([7.0, 1, 1]), np.full(3, np.nan), pairs.demand_per_year / 365
    supply = baseline.Supply(pairs.parent, *known, **{name: getattr(pairs, name) for name in same.split()})
    by_metric = evaluate(stock_problem(whole), [7, 1, 1], "metric")[0].pipeline_mean
    assert baseline.metric_forecast(supply)[1] == pytest.approx(by_metric)


def test_a_surge_starts_from_the_same_steady_state_and_moves_as_the_simulator_does(example, whole):
    problem = stock_problem(whole)
    steady = surge_scenario(whole, problem, example.settings.surge, 60)
    assert follow(steady)[0].mean[:, -1] == pytest.approx(evaluate(problem, [7, 1, 1])[0].pipeline_mean)

    # From an empty loop, the depot's pipeline holds all orders until the first repairs can end.
    activity = steady.activity.copy()
    activity[:, :-60] = 0
    rising = follow(replace(steady, activity=activity))[0].mean[0, -60:]
    assert rising[23] == pytest.approx(0.152 * 24, rel=0.02)
    simulator = Simulator(simulated_system(whole), 61, seed=1)
    runs = [simulator.begin(number) for number in range(1000)]
    for run in runs:
        run.advance(60)
    simulated = np.mean([7 - run.state().on_hand[0] + run.state().owed[0] for run in runs])
    assert rising[-1] == pytest.approx(simulated, rel=0.04)


def test_the_cyclic_model_takes_the_whole_turn_round(example, whole):
    stock.plan(whole, example)
    [(mean,)] = rows(example, "select pipeline_mean from stock_plan where plan = 'current'")
    days = 0.3 * (2 + 0.8 * 4 + 0.2 * (5 + 270)) + 0.7 * (14 + 10 + 27 + 27 + 5)
    assert mean == pytest.approx(0.1 * np.ceil(days))  # the model counts whole checks


def test_the_repair_plan_and_its_forecast_start_from_carcasses_that_wait_or_will_be_scrapped(example, whole):
    today = replace(
        whole.position, carcasses=np.array([20.0, 0, 0]), carcasses_in_transit=np.array([2, 0, 0])
    )
    fleet = replace(whole, position=today)
    pairs = horizon_problem(fleet, example.settings.repair, 1000).pairs
    assert (pairs.carcasses[0], pairs.funded_repair_days[0], pairs.local_repair_days[1]) == (18, 35, 6)
    start = simulated_position(fleet)
    assert start.carcasses[0] == 16
    assert start.carcasses_due.day == pytest.approx([1.25, 3.75, 6.25, 8.75, 13.5, 20.5])
