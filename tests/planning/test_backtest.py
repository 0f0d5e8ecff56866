import json

import pytest

from rotable.cli import main
from rotable.planning.backtest import COLUMNS
from rotable.tasks.backtest import backtest
from tests.support import copy_example, day, scratch


def move(number, item, site, code, quantity=1, is_serviceable=True):
    row = {"date": day(number), "item": item, "site": site, "code": code, "quantity": quantity}
    return row | {"is_serviceable": is_serviceable}


def replayed(*later_moves, without=None, **inputs):
    """Four pumps and a gyro are missing. On day 41 the depot really spent 400 on the gyro."""
    log = [
        move(1, "PUMP", "BASE", "backorder", 4),
        move(1, "GYRO", "BASE", "backorder"),
        move(41, "GYRO", "DEPOT", "induct", is_serviceable=False),
        move(49, "GYRO", "DEPOT", "turn_in"),
        move(49, "GYRO", "DEPOT", "shipment"),
        move(51, "GYRO", "BASE", "receipt"),
        move(51, "GYRO", "BASE", "release"),
        *later_moves,
    ]
    for item, count, arrival in (("PUMP", 4, 3), ("GYRO", 1, 41)):
        log += [move(arrival - 1, item, "BASE", code, count, False) for code in ("turn_in", "shipment")]
        log.append(move(arrival, item, "DEPOT", "receipt", count, False))
    context = scratch(
        (),
        as_of=day(80),
        transactions=[row for row in log if row["code"] != without],
        sites="site,parent,fleet,ship_days\nDEPOT,,0,\nBASE,DEPOT,10,2",
        items="item,repair_cost\nPUMP,100\nGYRO,400",
        item_sites="""item,site,stock_level,local_repair_share,repair_days,repair_law,ship_law
            PUMP,DEPOT,0,1,8,constant,
            GYRO,DEPOT,0,1,8,constant,
            PUMP,BASE,0,0,,,constant
            GYRO,BASE,0,0,,,constant""",
        **inputs,
    )
    result = backtest(context, 6, lambda _: None)
    [row] = result.rows
    return dict(zip(COLUMNS, row, strict=True)), result.assumptions


def test_the_money_really_spent_is_put_to_better_use():
    row, _ = replayed()
    assert (row["as_of"], row["from_date"], row["to_date"], row["budget"]) == (day(40), day(51), day(80), 400)
    assert row["observed"] == pytest.approx(0.6)
    assert row["horizon"] == pytest.approx(0.9)
    assert 0.6 <= row["first_come"] < 0.9


def test_carcasses_that_are_passed_over_are_a_backlog_and_no_routine_wait():
    log = [move(1, item, "DEPOT", "turn_in", count, False) for item, count in (("PUMP", 4), ("GYRO", 1))]
    log += [move(4, "GYRO", "DEPOT", "induct", is_serviceable=False), move(9, "GYRO", "DEPOT", "turn_in")]
    context = scratch(as_of=day(80), transactions=log, items="item,repair_cost\nPUMP,100\nGYRO,400")
    assert context.value("select max(induction_days) from parameters") <= 3
    assert context.value("select cost_to_clear from repair_backlog") == 400


@pytest.mark.long
def test_later_demands_are_met_but_not_foreseen():
    lump = move(45, "GYRO", "BASE", "backorder", 5)
    cancelled = [move(46, "PUMP", "BASE", "backorder", 3), move(47, "PUMP", "BASE", "cancel", 3)]
    order = "item,site,quantity,due_date\nGYRO,BASE,9,2024-02-15"
    row, assumptions = replayed(lump, *cancelled, move(60, "NEW", "BASE", "issue"), open_orders=order)
    assert row["horizon"] == pytest.approx(0.4)
    assert assumptions[-1].endswith(": 1.")


@pytest.mark.long
def test_the_command_on_a_base_without_a_depot(tmp_path, capsys):
    workspace = copy_example("air_force", tmp_path)
    command = ["backtest", "-w", str(workspace.root)]
    assert main(command) == 1
    assert "days of log" in capsys.readouterr().err

    assert main([*command, "--set", "repair.period_days=30", "--periods", "2", "--format", "json"]) == 0
    printed = capsys.readouterr()
    assert [row["measure"] for row in json.loads(printed.out)] == ["backorders"] * 2
    assert "receipts" in printed.err
    assert not workspace.published.exists()
    assert main([*command, "--periods", "0"]) == 2


@pytest.mark.long
def test_a_depot_without_inductions_spends_when_its_repairs_begin():
    row, assumptions = replayed(move(52, "PUMP", "DEPOT", "turn_in"), without="induct")
    assert row["budget"] == 500
    assert "started at depots" in assumptions[0]
