"""Simulated fleets' raw files, run through the pipeline and compared with the truth behind them."""

import datetime as dt

import numpy as np
import pytest

from rotable.demo import workspace as demo
from rotable.estimation.fleet import load_fleet
from rotable.planning.simulated_fleet import simulated_position, simulated_system
from rotable.simulation import Simulator, first_come
from rotable.warehouse.workspace import Workspace
from tests.support import night, rows, stages_until


@pytest.fixture(scope="module")
def truth():
    return demo.simulate_demo()


@pytest.fixture(scope="module")
def context(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    demo.write_demo(folder)
    # Both years, so that chance leaves the busier items' figures well within 15%.
    with night(Workspace(folder), stages_until("estimate"), ["history.fit_days=731"]) as opened:
        yield opened


@pytest.fixture(scope="module")
def pair_of(truth):
    names = truth[0].item_sites
    return {
        key: pair
        for pair, key in enumerate(zip(*names.select(["item", "site"]).to_pydict().values(), strict=True))
    }


def columns(context, pair_of, table, *names):
    """Some columns of a table with one row per pair, in the simulator's order."""
    found = sorted(
        rows(context, f"select item, site, {', '.join(names)} from {table}"), key=lambda row: pair_of[row[:2]]
    )
    return np.array([row[2:] for row in found], float).T


def test_the_same_seed_writes_the_same_files(tmp_path):
    written = []
    for seed in (1, 2, 1):
        demo.write_demo(tmp_path, seed)
        written.append({path.name: path.read_bytes() for path in tmp_path.rglob("*.*")})
    assert written[0] == written[2] != written[1]
    assert b"simulated" in written[0]["rotable.toml"]


def test_only_the_three_bad_rows_are_rejected(context):
    assert rows(context, "select left(raw, 1), count(*) from rejects group by all") == [("X", 3)]


def test_every_days_balance_is_the_simulators_own(context, truth, pair_of):
    log, opening = truth[1].log, truth[1].counts[0]
    own = np.tile(np.stack([opening.on_hand, opening.backorders], axis=1)[:, None], (1, demo.DAYS + 1, 1))
    for entry in range(len(log.time)):
        own[log.pair[entry], int(log.time[entry]) + 1 :] = log.on_hand[entry], log.backorders[entry]

    rebuilt, eve = np.full_like(own, -1), demo.FIRST_DATE - dt.timedelta(days=1)
    for item, site, first, last, *balance in rows(
        context, "select item, site, from_date, to_date, on_hand, backorders from balances"
    ):
        rebuilt[pair_of[item, site], (first - eve).days : (last - eve).days + 1] = balance
    assert own[..., 1].max() > 2
    np.testing.assert_array_equal(rebuilt, own)
    assert not rows(context, "from findings where kind like '%drift%' or kind like '%negative%'")


def test_the_busier_items_estimates_are_within_15_percent(context, truth, pair_of):
    system = truth[0].system
    true, names = system.pairs, ("demand_per_year", "local_repair_share", "repair_days", "ship_days")
    demand, share, repair_days, ship_days = columns(context, pair_of, "parameters", *names)
    # Each row below is an item, with its depot first.
    by_item = lambda values: np.reshape(values, (-1, 5))  # noqa: E731
    rate = by_item(true.demand_per_day * 365)
    is_steady = by_item(system.rates.profile)[:, 0] < 0
    busier = is_steady & (rate.sum(axis=1) >= 100 * by_item(true.variance_to_mean)[:, 0])
    assert busier.sum() >= 5

    def averaged(values):
        return (by_item(values) * rate).sum(axis=1)[busier] / rate.sum(axis=1)[busier]

    within = lambda expected: pytest.approx(expected, rel=0.15)  # noqa: E731
    assert by_item(demand).sum(axis=1)[busier] == within(rate.sum(axis=1)[busier])
    assert averaged(1 - share) == within(averaged(1 - true.local_repair_share))
    assert averaged(ship_days) == within(averaged(true.ship_days))
    assert by_item(repair_days)[busier, 0] == within(by_item(true.repair_days)[busier, 0])
    repaired = averaged(true.local_repair_share) > 0
    assert averaged(repair_days)[repaired] == within(averaged(true.repair_days)[repaired])


def test_the_position_read_from_the_log_is_the_simulators_state(context, truth, pair_of):
    state = truth[1].counts[-1]
    on_hand, backorders, carcasses, returning = columns(
        context, pair_of, "positions", "on_hand", "backorders", "carcasses", "carcasses_in_transit"
    )
    np.testing.assert_array_equal([on_hand, backorders], [state.on_hand, state.backorders])
    np.testing.assert_array_equal([carcasses, returning], [state.carcasses, state.returning])


def test_the_budget_binds_and_the_fleet_rebuilt_from_the_tables_behaves_like_the_true_one(context, truth):
    fleet, _, budget = truth
    system = simulated_system(load_fleet(context))
    start = simulated_position(load_fleet(context))
    simulator = Simulator(system, 30, 1, start=start, by_day=True)
    opening = simulator.begin().state()
    assert opening.backorders.sum() == truth[1].counts[-1].backorders.sum()
    lean = simulator.estimate(10, first_come(budget))
    assert 0.99 * budget < lean.spent.mean <= budget < fleet.repair_bill
    assert 0.5 < lean.availability.mean.mean() < 0.9

    steady, true = (Simulator(each, 300, 1, warm_up_days=300).estimate(10) for each in (system, fleet.system))
    assert steady.pipeline_mean.mean.sum() == pytest.approx(true.pipeline_mean.mean.sum(), rel=0.1)
    assert steady.availability.mean.mean() == pytest.approx(true.availability.mean.mean(), abs=0.05)
