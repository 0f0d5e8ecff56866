"""Starting positions, replays, funding and the rules, on cases small enough to follow by hand."""

from dataclasses import replace

import numpy as np
import pytest

from rotable.simulation import (
    CODES,
    Fleets,
    Funding,
    Laws,
    Moves,
    Pairs,
    Parts,
    Position,
    Simulator,
    Sites,
    System,
    Units,
    first_come,
)

PAIRS = Pairs(
    site=[0, 1, 2],
    parent_pair=[-1, 0, 0],
    stock_level=[0, 1, 1],
    local_repair_share=[1, 0, 0],
    repair_days=10,
    ship_days=2,
    repair_cost=100,
    repairs_need_funds=[True, False, False],
    repair_law=Laws("constant"),
)
BUSY = System(replace(PAIRS, demand_per_day=[0, 0.3, 0.2], local_repair_share=[1, 0.4, 0], repair_law=Laws()))


def begin(pairs=PAIRS, start=None, demands=None, **rules):
    return Simulator(System(pairs, **rules), 100, 1, start=start, demands=demands, log=True).begin()


def times(log, code, pair):
    return log.time[(log.code == CODES.index(code)) & (log.pair == pair) & log.is_serviceable].tolist()


def test_a_failure_leaves_the_contracts_trail():
    run = begin(demands=Units([1.5, 2.5], [1, 1]))
    run.advance(14)
    log = run.log()
    trail = list(zip(log.time, log.pair, [CODES[code] for code in log.code], log.is_serviceable, strict=True))
    assert trail[:6] == [
        (1.5, 1, "issue", True),
        (1.5, 1, "turn_in", False),
        (1.5, 1, "shipment", False),
        (1.5, 0, "receipt", False),
        (1.5, 0, "induct", False),
        (2.5, 1, "backorder", True),
    ]
    assert trail[-2:] == [(13.5, 1, "receipt", True), (13.5, 1, "release", True)]
    assert log.document[-1] == log.document[5]
    assert run.finish().holes[1] == pytest.approx(11 / 100)


def test_first_come_pays_for_the_oldest_carcasses_and_never_overspends():
    simulator = Simulator(System(PAIRS), 90, 1, demands=Units([1, 2, 3, 4, 5], [2, 1, 1, 2, 1]))
    seen = []
    run = simulator.run(policy=lambda state: seen.append(state) or first_come(250)(state))
    assert [(state.day, state.spent, state.carcasses[0]) for state in seen] == [
        (0, 0, 0),
        (30, 200, 3),
        (60, 400, 1),
    ]
    assert run.spent == 500


def test_a_repair_without_a_price_is_not_free():
    simulator = Simulator(System(replace(PAIRS, repair_cost=np.nan)), 30, 1, demands=Units([1], [1]))
    assert simulator.run(policy=first_come(1e9)).funded_repairs[0] == 0
    assert simulator.run().funded_repairs[0] == 1


def test_a_line_pays_for_carcasses_that_come_in_its_period_only():
    run = begin(start=Position([0, 1, 1], carcasses=[1, 0, 0]), demands=Units([5, 35], [1, 1]))
    run.fund(Funding([0], 3))
    run.advance(30)
    run.fund(Funding())
    assert run.finish().funded_repairs[0] == 2
    assert run.state().carcasses[0] == 1


def test_an_earmarked_repair_goes_to_its_base_and_settles_its_order():
    run = begin(start=Position(0, backorders=[0, 2, 0], carcasses=[4, 0, 0]))
    assert run.state().on_order.tolist() == [0, 3, 1]
    run.fund(Funding([0, 0], [1, 1], destination=[2, -1]))
    run.advance(13)
    state = run.state()
    assert (state.on_hand[2], state.backorders[1], state.on_order.tolist()) == (1, 1, [0, 2, 0])


def test_a_move_ships_only_what_is_there_and_the_source_reorders():
    run = begin(start=Position([0, 0, 1], backorders=[0, 1, 0]))
    run.fund(Funding(moves=Moves([2], [1], 5)))
    run.advance(3)
    state = run.state()
    assert (state.backorders.sum(), state.on_hand.sum(), state.on_order.tolist()) == (0, 0, [0, 1, 1])


def test_a_base_above_its_level_skips_orders():
    run = begin(start=Position([5, 2, 1]), demands=Units([1, 2], [1, 1]))
    run.advance(10)
    assert times(run.log(), "receipt", 1) == [4]


def test_due_ins_arrive_on_their_day_and_count_against_orders():
    run = begin(start=Position([3, 0, 1], due_in=Units([7], [1])))
    run.advance(20)
    assert times(run.log(), "receipt", 1) == [7]


@pytest.mark.parametrize(("dispatch", "first_served"), [("first_come", 1), ("neediest", 2)])
def test_dispatch(dispatch, first_served):
    run = begin(demands=Units([1, 2, 3], [1, 2, 2]), dispatch=dispatch)
    run.advance(13.5)
    assert times(run.log(), "receipt", first_served) == [13]


@pytest.mark.parametrize(("priority", "second"), [("first_come", 0), ("neediest", 1), ("shortest", 2)])
def test_priority_in_the_shop(priority, second):
    pairs = Pairs([0] * 3, -1, stock_level=[5, 0, 5], repair_days=[10, 10, 9], repair_law=Laws("constant"))
    run = begin(pairs, demands=Units([0, 1, 2, 3], [0, 0, 1, 2]), sites=Sites(1), priority=priority)
    run.advance(21)
    assert run.log().pair[-1] == second


@pytest.mark.parametrize(("repaired_here", "paid_back"), [(0, 13), (1, 11.5)])
def test_a_lender_gets_the_failed_units_replacement(repaired_here, paid_back):
    pairs = replace(PAIRS, stock_level=[0, 0, 1])
    run = begin(pairs, demands=Units([1], [1], 1, repaired_here), sites=Sites(lateral_days=0.5))
    run.advance(50)
    assert (times(run.log(), "release", 1), times(run.log(), "receipt", 2)) == ([1.5], [paid_back])


def test_repairs_outside_wait_for_money():
    pairs = Pairs([0], -1, local_repair_share=0, outside_days=15, ship_days=5, outside_needs_funds=True)
    simulator = Simulator(System(pairs), 100, 1, demands=Units([1], [0]))
    assert simulator.run(policy=lambda state: Funding([0], int(state.day == 30))).holes[0] == pytest.approx(
        0.49
    )


def test_types_that_share_a_part_share_its_holes():
    fleets = Fleets([2, 4], [0, 1], [0, 0], [2, 1])
    simulator = Simulator(System(Pairs([0], -1), fleets=fleets), 2, 1, start=Position(0, 2), by_day=True)
    assert simulator.run().daily_availability == pytest.approx(np.array([[15 / 28, 21 / 28]] * 2))
    # Of the 28 ways to place two holes, 6 spare the first type.
    gathered = simulator.estimate(1000).cannibalized_availability.mean
    assert gathered == pytest.approx([1 - 22 / 28 / 2, 3 / 4], abs=0.025)


def test_a_run_in_recycled_memory_is_the_same():
    simulator = Simulator(BUSY, 50, 3)
    expected, other = simulator.run(1), simulator.begin(2)
    other.finish()
    simulator.recycle(other)
    np.testing.assert_equal(vars(simulator.run(1)), vars(expected))


def test_every_policy_meets_the_same_failures_and_local_repairs():
    logs = []
    for budget in (0, 500):
        run = Simulator(BUSY, 200, 3, log=True).begin(5)
        run.fund(Funding(budget=budget))
        run.advance(200)
        logs.append(run.log())
    failures = [sorted(times(log, "issue", 1) + times(log, "backorder", 1)) for log in logs]
    assert len(failures[0]) > 30 and failures[0] == failures[1]
    assert times(logs[0], "turn_in", 1) == times(logs[1], "turn_in", 1)
    assert times(logs[0], "receipt", 1) != times(logs[1], "receipt", 1)


@pytest.mark.parametrize("finite_fleet", [False, True])
def test_replaying_the_drawn_demands_repeats_the_run(finite_fleet):
    system = replace(BUSY, fleets=Fleets([4, 4], [0, 1], [1, 2]), finite_fleet=finite_fleet)
    simulator = Simulator(system, 300, 3)
    replay = Simulator(system, 300, 3, demands=simulator.draw_demands(2))
    assert replay.run(2).availability.tolist() == simulator.run(2).availability.tolist()
    assert simulator.run(1).availability.tolist() != simulator.run(2).availability.tolist()


def test_a_pair_with_its_own_stream_does_not_depend_on_the_others():
    together = Simulator(System(Pairs([0, 0], -1, demand_per_day=1, repair_days=2)), 50, 1).run()
    alone = Simulator(System(Pairs([0], -1, demand_per_day=1, repair_days=2, stream=[1])), 50, 1).run()
    assert alone.backorders[0] == together.backorders[1]


@pytest.mark.parametrize(
    ("system", "message"),
    [
        (System(replace(PAIRS, parent_pair=[1, 2, 1])), "parent_pair has a cycle"),
        (System(replace(PAIRS, parent_pair=[-1, 0, 3])), r"parent_pair\[2\] is 3"),
        (System(replace(PAIRS, repair_days=[1, np.nan, 1])), r"repair_days\[1\] is nan"),
        (System(replace(PAIRS, stock_level=[1, 2])), "stock_level must have one value or 3"),
        (System(replace(PAIRS, stock_level=1.5)), "whole numbers"),
        (System(replace(PAIRS, ship_law=Laws("gama"))), "gama is not one of"),
        (System(replace(PAIRS, ship_law=Laws("empirical"))), "ship_law.sample"),
        (System(PAIRS, parts=Parts([0, 1], [1, 0], 0.5)), "parts has a cycle"),
        (System(PAIRS, fleets=Fleets([3], [1], [1])), r"fleet\[0\] is 1"),
        (System(PAIRS, dispatch="shortest"), "unknown rule"),
    ],
)
def test_a_wrong_description_is_refused_by_name(system, message):
    with pytest.raises(ValueError, match=message):
        Simulator(system, 10, 1)
