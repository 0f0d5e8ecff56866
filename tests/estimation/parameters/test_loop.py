"""The loop's times and shares, late orders, a short budget, and what a ledger without backorders hides."""

import numpy as np
import pytest

from rotable.models.stock.ownership import placed_units
from tests.estimation.parameters.logs import estimate, move, records, row
from tests.support import day, rows

WITH_VENDOR = "site,parent,fleet,kind\nDEPOT,,0,\nBASE,DEPOT,10,\nMRO,,,vendor"
FAILED = {"site": "DEPOT", "good": False}


def journey(start, item, wait=10, ending="repaired"):
    """Two days at the base, 12 on the way, the wait, and then 20 in our shop or 60 at the vendor."""
    document, begun = f"{item}{start}", start + 14 + wait
    log = [
        move(start, "issue", document, item=item),
        move(start, "turn_in", document, item=item, good=False),
        move(start + 2, "shipment", document, item=item, good=False, other="DEPOT"),
        move(start + 14, "receipt", document, item=item, other="BASE", **FAILED),
    ]
    ends = {
        "repaired": [(0, "induct", False, None), (20, "turn_in", True, None)],
        "vendor": [(0, "shipment", False, "MRO"), (60, "receipt", True, "MRO")],
        "scrapped": [(0, "scrap", False, None), (100, "receipt", True, None)],
    }
    return log + [
        move(begun + days, code, f"{'RP'[days == 100]}{document}", "DEPOT", item, 1, good, other)
        for days, code, good, other in ends[ending]
    ]


def test_each_leg_is_learnt_apart():
    log = []
    for number, start in enumerate(range(1, 720, 4)):
        log += journey(start, "A") + journey(start, "V", ending="vendor")
        log += journey(start, "S", ending="repaired" if number % 4 else "scrapped")
    context = estimate(log, 720, sites=WITH_VENDOR)
    base = row(context, "parameters")
    own, sent, scrapped = (row(context, "parameters", "DEPOT", item) for item in "AVS")
    assert (base["return_days"], base["return_days_source"]) == (pytest.approx(14, abs=0.3), "documents")
    assert [each["induction_days"] for each in (own, sent)] == pytest.approx([10, 10], abs=0.3)
    assert [each["repair_days"] for each in (own, sent, scrapped)] == pytest.approx([20, 60, 20])
    assert [each["scrap_share"] for each in (own, scrapped)] == pytest.approx([0, 0.25], abs=0.02)
    assert scrapped["purchase_days"] == pytest.approx(100, rel=0.05)
    assert rows(context, "from repair_backlog") == []


def test_a_wait_for_money_is_shown_apart_and_is_in_no_lead_time():
    # From day 400 on, every other carcass is left unrepaired.
    log = [
        step
        for number, start in enumerate(range(1, 720, 2))
        for step in journey(start, "A", wait=1000 if start + 24 > 400 and number % 2 else 10)
    ]
    context = estimate(
        log, 720, items="item,repair_cost\nA,100", item_sites="item,site,stock_level\nA,DEPOT,400"
    )
    depot, [backlog] = row(context, "parameters", "DEPOT"), records(context, "from repair_backlog")
    assert depot["induction_days"] == pytest.approx(10, abs=1.5)
    assert backlog["carcasses"] == pytest.approx(80, abs=2)
    assert backlog["growth_per_year"] == pytest.approx(365 / 4, rel=0.1)
    assert backlog["cost_to_clear"] == pytest.approx(100 * backlog["carcasses"])


def test_an_assemblys_wait_for_a_part_is_not_in_its_repair_time():
    log = []
    for start in range(1, 400, 10):
        job, card = f"J{start}", {"item": "CARD", "document": f"C{start}"}
        log += [move(start, "issue", job), move(start + 17, "turn_in", job)]
        log += [move(start, "backorder", **card), move(start + 7, "turn_in", **card)]
        log += [move(start + 7, "release", **card)]
    context = estimate(log, items="item\nA\nCARD", structure="parent,child,failure_share\nA,CARD,1")
    assert row(context, "parameters")["repair_days"] == pytest.approx(10)


def test_a_purchase_is_timed_by_its_book_and_a_late_one_comes_when_others_did():
    def order(number, days):
        dates = {"order_date": day(number), "due_date": day(number + 30)}
        place = {"item": "A", "site": "DEPOT", "document": f"O{number}", "quantity": 1}
        return place | dates | {"received_date": days and day(number + days)}

    orders = [order(number, 90 if number % 4 == 0 else 30) for number in range(1, 41)] + [order(160, None)]
    context = estimate([move(1, "issue")], 200, purchase_orders=orders)
    assert row(context, "parameters", "DEPOT")["purchase_days"] == pytest.approx(46, abs=1)
    assert rows(context, "select due_date, is_overdue from due_in") == [(day(250), False)]


def test_empty_days_are_no_evidence_whether_demand_is_lost_or_waits():
    """A demand every third day, and 10 units every 60 days or, where demands wait for them, 20."""
    log = []
    for start in range(0, 720, 60):
        for site, item in (("LOSES", "A"), ("WAITS", "B")):
            waited = 10 * (site == "WAITS" and start > 0)
            log += [move(start, "receipt", site=site, item=item, quantity=10 + waited)]
            log += [move(start, "issue", site=site, item=item, quantity=waited)] * bool(waited)
            log += [move(start + 3 * each, "issue", site=site, item=item) for each in range(1, 11)]
    counts = "date,item,site,on_hand\n2023-12-30,A,LOSES,0"
    context = estimate(log, 720, sites="site,fleet\nLOSES,5\nWAITS,5", snapshots=counts)
    rates = rows(context, "select demand_per_year from parameters where demand_source = 'log' order by item")
    assert [rate for (rate,) in rates] == pytest.approx([365 / 3] * 2, rel=0.08)
    assert rows(context, "from empty_shelves") == [
        ("A", "LOSES", 150, day(690), False),
        ("B", "WAITS", 150, day(690), True),
    ]
    assert rows(context, "from fleet_days") == rows(context, "from headlines") == []
    assert "backorders" in context.value("select message from notes where topic = 'needs:fleet_availability'")


@pytest.mark.parametrize("seed", range(5))
def test_placed_units_add_up_to_those_owned_and_keep_levels_that_do(seed):
    rng = np.random.default_rng(seed)
    item, levels, held = np.repeat(np.arange(200), 3), rng.poisson(2, 600), rng.integers(-3, 7, 600)
    placed, owned = placed_units(item, levels, held.astype(float)), np.bincount(item, held)
    assert placed.min() >= 0 and (np.bincount(item, placed) == np.maximum(owned, 0)).all()
    assert (placed == levels)[(owned == np.bincount(item, levels))[item]].all()
    assert (placed_units(item, levels, np.full(600, np.nan)) == levels).all()
