"""Availability as the operator counts it, from the log to every plan."""

import csv
import shutil
import tarfile
import tomllib

import numpy as np
import pytest

from rotable.report.summary import summarize
from rotable.sql import read_query
from rotable.tasks.stages import FITTING, LOADING
from rotable.warehouse.workspace import Workspace
from tests.support import ROOT, check_outputs, day, night, rows, scratch

HISTORY = ["catalog", "reconstruct"]
OBSERVED = "select value from headlines where name = 'availability_observed' and site is null"
SITES = "site,parent,fleet\nHUB,,10\nLINE,HUB,"
ITEMS = "item,essentiality,defer_days,unit_cost\nPUMP,,,1000\nRADIO,go-if,3,500\nOVEN,go,,100"
DEFERRAL = {"PUMP": 0, "RADIO": 3, "OVEN": 999}


@pytest.mark.slow
@pytest.mark.parametrize("case", ["go_if", "hole_at_a_line_station", "part_that_grounds_nothing"])
def test_cases(case, tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "planning" / "morning" / case, tmp_path / case)
    [expected] = tomllib.loads((folder / "case.toml").read_text())["expect"]
    steps = [*FITTING, "stock"] if "stock" in expected["sql"] else HISTORY
    with night(Workspace(folder), [*LOADING, *(step for step in steps if step != "fit")]) as context:
        low, high = expected["between"]
        assert low <= context.value(expected["sql"]) <= high
        if "stock" in steps:
            assert "units that are owned and 0 of new money" in str(rows(context, "from notes"))


def test_named_assets_are_counted_once_a_day():
    rng, down, removals = np.random.default_rng(1), set(), []
    for number in range(120):
        item, site, asset = rng.choice(list(DEFERRAL)), rng.choice(["HUB", "LINE"]), f"N{rng.integers(10)}"
        first = int(rng.integers(1, 101)) if number else 1
        last = first + int(rng.integers(9)) * (number > 0)
        down |= {(asset, day(each)) for each in range(first + DEFERRAL[item], min(last, 101))}
        removal = {"item": item, "site": site, "asset": asset, "date": day(first), "replaced_date": day(last)}
        removals.append(removal)
    context = scratch(HISTORY, as_of=day(100), sites=SITES, items=ITEMS, removals=removals)
    check_outputs(context, "reconstruct")
    listed = "select asset, unnest(generate_series(from_date, to_date, interval 1 day))::date from asset_days"
    assert sorted(rows(context, listed)) == sorted(down)
    assert context.value(OBSERVED) == pytest.approx(1 - len(down) / 1000)
    sheet = rows(context, read_query("report/assets_down"))
    assert sum((last - first).days + 1 for _, first, last, *_ in sheet) == len(down)


def test_a_ledger_ages_its_holes_oldest_first():
    """A hole is filled and another opens on day 6, so the backorders stay at one: 2 and 7 days past 3."""
    moves = [
        (1, "backorder"),
        (6, "receipt"),
        (6, "release"),
        (6, "backorder"),
        (16, "receipt"),
        (16, "release"),
    ]
    log = [
        {"date": day(n), "item": "RADIO", "site": "LINE", "code": code, "quantity": 1} for n, code in moves
    ]
    context = scratch(HISTORY, as_of=day(20), sites=SITES, items=ITEMS, transactions=log)
    assert context.value(OBSERVED) == pytest.approx(1 - 9 / 200)
    assert rows(context, "select site, end_item_days_lost from item_downtime") == [("LINE", 9)]
    assert "`asset`" in context.value("select message from notes where topic = 'needs:asset_days'")


def test_a_line_station_may_need_the_parts_that_it_has_not_yet_removed():
    """All 200 parts are alike: each has 3 removals a year at the hub, and Poisson(0.5) at the station."""
    rng = np.random.default_rng(2)
    removals = [
        {"item": f"P{part}", "site": site, "date": day(int(rng.integers(1, 366)))}
        for part in range(200)
        for site, rate in (("HUB", 3), ("LINE", 0.5))
        for _ in range(rng.poisson(rate))
    ]
    context = scratch([*HISTORY, "estimate"], as_of=day(365), sites=SITES, removals=removals)
    [(parts, rate)] = rows(
        context, "select count(*), avg(demand_per_year) from parameters where site = 'LINE'"
    )
    assert parts == len({removal["item"] for removal in removals})
    assert rate == pytest.approx(sum(removal["site"] == "LINE" for removal in removals) / parts, rel=0.15)


def test_one_loan_makes_no_habit_of_borrowing():
    waits = [("PUMP", 1, 3), ("PUMP", 10, 12), ("RADIO", 1, 5), ("RADIO", 10, 30), ("RADIO", 12, 35)]
    removals = [{"item": i, "site": "HUB", "date": day(a), "replaced_date": day(b)} for i, a, b in waits]
    loans = [
        {"item": item, "site": "HUB", "received_date": day(last), "fee": 100.0 * last}
        for item, _, last in waits[:3]
    ]
    context = scratch(HISTORY, as_of=day(40), sites=SITES, items=ITEMS, removals=removals, loans=loans)
    assert rows(context, "from borrowing") == [("PUMP", 2, 750, "loans")]


def test_the_summary_gives_the_headline():
    log = [
        {"date": day(1), "item": item, "site": site, "code": "backorder", "quantity": 2}
        for item, site in (("PUMP", "A"), ("VALVE", "A"), ("PUMP", "B"))
    ]
    sites = "site,fleet,weight\nA,4,3\nB,10,1"
    context = scratch(HISTORY, {"fleet": {"cannibalize": True}}, day(5), sites=sites, transactions=log)
    assert context.value(OBSERVED) == pytest.approx((3 * 2 + 8) / 22)
    assert summarize(context)[1]["rows"] == [
        ["all 2", 14, "63.6%", "63.6%"],
        ["A", 4, "50.0%", "50.0%"],
        ["B", 10, "80.0%", "80.0%"],
    ]


@pytest.mark.long
def test_every_plan_counts_alike():
    """With no spares, 0.1 removals a day of each part ground for 20 days less any deferral, or until a loan
    or the pool's unit comes. Those at the line station wait 2 days more."""
    days_down = {"DEFERRED": 22 - 15, "LENT": 4, "POOL": 3, "OVEN": 0}
    items = """item,essentiality,borrow_days,borrow_cost,pool_days,unit_cost,repair_cost
        DEFERRED,go-if,,,,100,10\nLENT,,4,50,,100,10\nPOOL,,,,3,100,10\nOVEN,go,,,,100,10"""
    given = {"stock_level": 0, "repair_days": 20, "ship_days": 2, "return_days": 0, "variance_to_mean": 1}
    item_sites = [
        given | {"item": item, "site": site, "demand_per_year": 36.5 * (site == "LINE")}
        | {"local_repair_share": 1.0 * (site == "HUB"), "repair_law": "constant"}
        for item in days_down
        for site in ("HUB", "LINE")
    ]  # fmt: skip
    settings = {"fleet": {"defer_days": 15}, "stock": {"budget": 5000}, "surge": {"days": 5}}
    stages = [*FITTING, "stock", "surge"]
    context = scratch(stages, settings, day(1), sites=SITES, items=items, item_sites=item_sites)
    for stage in stages[-2:]:
        check_outputs(context, stage)
    expected = np.prod([1 - 0.1 * days / 10 for days in days_down.values()])
    current = "select availability, loans, borrow_cost from stock_summary where plan = 'current'"
    assert rows(context, current) == [pytest.approx((expected, 36.5, 36.5 * 50), rel=2e-3)]
    surge = "select min(availability), max(availability) from surge_days where site = 'HUB'"
    assert rows(context, surge) == [pytest.approx((expected, expected), abs=5e-3)]
    best = (
        "select sum(stock), min(in_time_share) filter (site = 'LINE') from stock_plan where plan = 'optimal'"
    )
    assert rows(context, f"{best} and item = 'POOL'")[0][0] == 0
    assert 0.9 <= rows(context, f"{best} and item = 'OVEN'")[0][1] < 0.98


@pytest.mark.slow
def test_a_simulated_airline_past_and_coming(tmp_path):
    with tarfile.open(ROOT / "tests" / "loading" / "airline.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    with (tmp_path / "airline" / "truth.csv").open() as file:
        truth = dict(csv.reader(file))
    stages = [*LOADING, *FITTING, "allocate", "horizon", "forecast"]
    with night(Workspace(tmp_path / "airline"), stages, ["repair.forecast_runs=20"]) as context:
        assert context.value(OBSERVED) == pytest.approx(float(truth["availability_last_270_days"]), abs=3e-4)
        coming = "select availability from forecasts where site is null and period = 'coming'"
        assert context.value(coming) == pytest.approx(float(truth["availability_next_30_days"]), abs=0.02)
        assert rows(context, "select distinct borrow_days from borrowing order by all") == [(2,), (10,)]
        pooled = "from repair_plan semi join (from input_items where pool_days > 0) using (item)"
        assert rows(context, pooled) == []
