"""From a night's tables to the simulator's input."""

import numpy as np
import pytest

from rotable.estimation.fleet import load_fleet
from rotable.planning.simulated_fleet import simulated_position, simulated_system
from rotable.simulation import FAMILIES, Simulator
from tests.support import day, scratch

STAGES = ("catalog", "reconstruct", "estimate")
SITES = "site,parent,fleet,ship_days\nD,,0,\nA,D,10,2\nB,D,5,3"


def test_laws_stand_in_place_of_lumpiness_and_empirical_ones_are_shared():
    context = scratch(
        STAGES,
        sites=SITES,
        item_sites="""item,site,stock_level,kit_level,demand_per_year,variance_to_mean,demand_law
            X,A,2,1,365,3,
            X,B,1,,365,,lognormal 2
            Y,A,1,,365,0.25,
            Y,B,1,,365,,""",
    )
    wide, narrow = np.linspace(0, 2, 21).tolist(), np.linspace(0.5, 1.5, 21).tolist()
    for item, site, quantity, quantiles in (
        ("X", "A", "demand", wide),
        ("Y", "B", "demand", narrow),
        ("X", "A", "ship", wide),
        ("Y", "A", "ship", wide),
    ):
        context.db.execute(
            "insert into laws (item, site, quantity, family, cv, quantiles, source) "
            "values (?, ?, ?, 'empirical', 0.5, ?, 'log')",
            [item, site, quantity, quantiles],
        )
    system = simulated_system(load_fleet(context))
    pairs = system.pairs
    assert pairs.stock_level.tolist() == [0, 3, 1, 0, 1, 1]
    assert pairs.variance_to_mean.tolist() == [1, 3, 1, 1, 1, 1]
    families = [FAMILIES[code] for code in pairs.demand_law.family[[1, 2, 4, 5]]]
    assert families == ["exponential", "lognormal", "gamma", "empirical"]
    assert len(pairs.ship_law.samples) == 1

    demands = Simulator(system, 5000, 1).draw_demands()
    regular, empirical = (np.diff(demands.day[demands.pair == pair]) for pair in (4, 5))
    assert regular.std() == pytest.approx(0.5, rel=0.05)
    assert (empirical.min(), empirical.max()) == pytest.approx((0.5, 1.5), abs=0.01)


@pytest.mark.slow
def test_demand_follows_the_planned_hours():
    context = scratch(
        STAGES,
        sites=SITES,
        transactions=[
            {"date": day(number), "item": "X", "site": site, "code": "issue", "quantity": 1}
            for number in range(1, 101)
            for site in "AB"
        ],
        program=[
            {"site": "B", "from_date": day(1), "to_date": day(100), "hours": 1000},
            {"site": "B", "from_date": day(101), "to_date": day(130), "hours": 900},
        ],
    )
    removals = Simulator(simulated_system(load_fleet(context)), 30, 1).estimate(100).removals.mean
    assert removals == pytest.approx([0, 30, 90], rel=0.1)


@pytest.mark.slow
def test_open_orders_arrive_and_uncounted_carcasses_make_up_the_levels():
    context = scratch(
        STAGES,
        sites=SITES,
        item_sites="item,site,stock_level,demand_per_year\nX,D,2,0\nX,A,3,0",
        snapshots=[{"date": day(1), "item": "X", "site": "A", "on_hand": 0, "backorders": 1}],
        open_orders=[{"item": "X", "site": "A", "quantity": 1, "due_date": day(5)}],
    )
    system = simulated_system(load_fleet(context))
    simulator = Simulator(system, 10, 1, start=simulated_position(load_fleet(context)))
    state = simulator.begin().state()
    assert (state.carcasses.tolist(), state.on_order.tolist()) == ([5, 0], [0, 3])
    assert simulator.run().holes[1] * 10 <= 3.5


def test_a_position_with_nothing_due():
    context = scratch(STAGES, snapshots=[{"date": day(1), "item": "X", "site": "A", "on_hand": 2}])
    system = simulated_system(load_fleet(context))
    state = Simulator(system, 10, 1, start=simulated_position(load_fleet(context))).begin().state()
    assert (state.on_hand.tolist(), state.in_transit.tolist(), state.carcasses.tolist()) == ([2], [0], [0])
