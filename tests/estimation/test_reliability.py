"""Vendors' records and rogue units, on logs whose answers are known."""

import numpy as np
import pytest

from rotable.models.rogues import Items, Lives, is_named, judge
from tests.support import check_outputs, day, rows, scratch

STAGES = ("catalog", "reliability")


def order(vendor, sent, back=None, **more):
    returned = day(back) if back else None
    return {
        "item": "A",
        "site": "HUB",
        "vendor": vendor,
        "sent_date": day(sent),
        "returned_date": returned,
    } | more


def notes(context):
    return dict(rows(context, "select topic, message from notes"))


def test_a_vendors_record():
    orders = [
        order("Aero Tech", 10, 20, promised_date=day(25), cost=100.0),
        order("Aero Tech", 50, 90, promised_date=day(65), cost=300.0, outcome="no_fault"),
        order("AEROTECH", 80, promised_date=day(95)),
        order("aero  tech", 85, 95, promised_date=day(120), cost=200.0),
        order("Aero Tech", 30, 33, outcome="scrapped", cost=5.0),
        order("hub", 1, 4),
    ]
    context = scratch(STAGES, as_of=day(100), repair_orders=orders)
    check_outputs(context, "reliability")
    figures = "vendor, is_own, orders, open_orders, late_orders, repair_days, on_time_share, scrap_share"
    # Half are back on day 10. The order open for 20 days joins the one that took 40: 25 days, and not 20.
    assert rows(context, f"select {figures}, no_fault_share, mean_cost from vendors") == [
        ("Aero Tech", False, 5, 1, 1, 25, pytest.approx(1 / 3), 0.25, 0.25, 200),
        ("HUB", True, 1, 0, None, 3, None, 0, 0, None),
    ]
    assert rows(context, "select site from sites where kind = 'vendor'") == [("Aero Tech",)]
    assert "`serial`" in notes(context)["needs:rogue_units"]


def test_a_ledgers_vendor_is_timed_by_document():
    context = scratch(
        STAGES,
        sites="site,kind\nHUB,own\nMRO,vendor",
        transactions="""date,item,site,code,quantity,is_serviceable,document,other_site
            2024-01-01,A,HUB,shipment,2,false,R1,MRO
            2024-01-11,A,HUB,receipt,1,true,R1,MRO
            2024-01-31,A,HUB,receipt,1,true,R1,MRO
            2024-01-30,A,HUB,shipment,1,false,R2,MRO""",
    )
    figures = "select vendor, open_orders, repair_days, late_orders, no_fault_share from vendors"
    assert rows(context, figures) == [("MRO", 1, 20, None, None)]
    assert "`promised_date`" in notes(context)["needs:vendors.late_orders"]


def test_without_vendors_the_table_is_empty():
    context = scratch(STAGES, repair_orders=[order(None, 1, 5)])
    assert rows(context, "from vendors") == []
    assert "`vendor`" in notes(context)["needs:vendors"]


def stays(item, serial, asset, first, days, count, **more):
    """A unit that goes on, and comes off after so many days, time and again."""
    for number in range(count):
        on = first + number * (days + 20)
        for date, off, fitted in ((on, None, serial), (on + days, serial, None)):
            row = {"item": item, "site": "HUB", "asset": asset, "serial": off, "installed_serial": fitted}
            yield row | {"date": day(date), "replaced_date": day(date)} | more


@pytest.mark.parametrize("lacking", [None, "installed_serial"])
def test_only_the_rogue_is_named(lacking):
    rng, removals = np.random.default_rng(1), []
    for item, life in (("LONG", 2000), ("SHORT", 25)):
        for number in range(200 if item == "LONG" else 6):
            on = int(rng.integers(1, 30))
            while on < 700:
                days = 1 + int(rng.exponential(life))
                removals += stays(item, f"{item}{number}", f"T{number}", on, days, 1)
                on += days + 20
    removals += stays("LONG", "BAD", "T1", 500, 10, 6)
    removals += stays("LONG", "PLANNED", "T2", 500, 10, 6, scheduled=True)
    removals += stays("LONG", "N/A", "T3", 500, 10, 6)
    removals += stays("SHORT", "USUAL", "T4", 500, 20, 5)
    # This one had its run of failures long ago, and has been on ever since.
    removals += [*stays("LONG", "CURED", "T5", 10, 30, 3), *stays("LONG", "CURED", "T5", 170, 9000, 1)]
    removals = [{key: value for key, value in row.items() if key != lacking} for row in removals]
    context = scratch(STAGES, as_of=day(700), removals=removals)
    check_outputs(context, "reliability")
    [(serial, count, reason)] = rows(context, "select serial, removals, reason from rogue_units")
    assert (serial, count) == ("BAD", 6)
    assert ("after 30 days on average with" if lacking else "after 10 days on average,") in reason


@pytest.mark.parametrize("shape", [0.6, 1, 2])
def test_chance_gives_as_many_bad_units_as_stated(shape):
    """Ordinary units that are put straight back on, with lives that differ by item."""
    rng, units, days, found = np.random.default_rng(0), 3000, 700, 0
    for _ in range(4):
        item = np.arange(units) % 30
        drawn = np.geomspace(200, 2000, 30)[item, None] * rng.weibull(shape, (units, 40))
        length = np.diff(np.minimum(drawn.cumsum(axis=1), days), prepend=0)
        is_seen, failed = length > 0, drawn.cumsum(axis=1) < days
        is_tested = failed.sum(axis=1) >= 3
        suspect, unit = np.where(is_tested, is_tested.cumsum() - 1, -1), np.nonzero(is_seen)[0]
        no = np.zeros(len(unit), bool)
        lives = Lives(item[unit], suspect[unit], length[is_seen], ~no, failed[is_seen], no, no)
        found += (judge(lives, Items(np.zeros(30), np.full(30, 100.0), np.zeros(30)), days)[0] <= 3).sum()
    # Twelve are expected, and fewer where the lives are so alike that few units can fail three times.
    assert (5 if shape <= 1 else 0) <= found <= 24


def test_the_first_name_needs_more_evidence_than_the_third():
    assert not is_named(np.array([0.2, 5])).any()
    assert list(is_named(np.array([0.24, 0.001, 0.26, 0.02]))) == [True, True, False, True]
