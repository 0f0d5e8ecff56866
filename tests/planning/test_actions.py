"""The action list on a small fleet in which each part calls for one kind of action."""

import math

import pytest

from rotable.tasks.stages import run_stages
from tests.support import check_outputs, day, rows, scratch

TODAY = day(60)
PLANS = ("decide", "horizon", "stock", "risk", "actions")
# Each is removed 73 times a year and repaired in 30 days, unless it says otherwise.
ITEMS = """
    item,unit_cost,repair_cost,purchase_days,borrow_days,borrow_cost
    FIX,9000,1000,270,,
    LATE,9000,1000,270,,
    MOVE,9000,1000,270,,
    LEND,9000,1000,270,2,700
    OWED,9000,1000,270,,
    SWAP,9000,1000,270,,
    DEAR,10000,1000,270,,
    JUNK,10000,1000,270,,
    PILE,10000,1000,270,,
    ODD,9000,1000,270,,
"""
SHELVES = {"FIX": 0, "LATE": 0, "LEND": 0, "OWED": 9, "SWAP": 0, "DEAR": 8, "JUNK": 11, "PILE": 60, "ODD": 0}
CARCASSES = {"FIX": 2, "SWAP": 1, "PILE": 3, "ODD": 2}


def small_fleet():
    rates = dict.fromkeys(SHELVES, 73) | {"LATE": 4, "LEND": 4}
    counts = [
        {"item": item, "site": "Hub", "on_hand": units, "unserviceable": CARCASSES.get(item, 0)}
        | {"backorders": int(item in ("LATE", "LEND"))}
        for item, units in SHELVES.items()
    ]
    counts += [
        {"item": "MOVE", "site": "Hub", "on_hand": 1, "unserviceable": 0},
        {"item": "MOVE", "site": "Out", "backorders": 1},
    ]
    given = {"local_repair_share": 1, "repair_days": 30, "variance_to_mean": 1}
    quoted = {
        "site": "Hub",
        "sent_date": day(58),
        "promised_date": day(88),
        "quote": 14_000,
        "vendor": "ACME",
    }
    late = {"site": "Hub", "sent_date": day(25), "promised_date": day(55), "vendor": "ACME"}
    return {
        "sites": "site,parent,fleet,ship_days\nHub,,40,\nOut,Hub,10,2",
        "items": ITEMS,
        "item_sites": [{"item": i, "site": "Hub", "demand_per_year": r} | given for i, r in rates.items()]
        + [{"item": "MOVE", "site": "Out", "demand_per_year": 4, "local_repair_share": 0}],
        "snapshots": [{"date": TODAY, "on_hand": 0} | count for count in counts],
        "serials": [
            {"date": TODAY, "item": item, "site": "Hub", "serial": serial, "is_serviceable": False}
            for item, serial in (("FIX", "F1"), ("FIX", "F2"), ("ODD", "R1"), ("ODD", "R2"))
        ],
        "repair_orders": [
            {"item": item, "document": f"RO-{item}"} | quoted for item in ("DEAR", "JUNK", "PILE")
        ]
        + [{"item": "LATE", "document": "RO-LATE", "serial": "L7"} | late],
        "loans": [
            {"item": item, "site": "Hub", "received_date": day(50), "document": f"LN-{item}", "kind": kind}
            for item, kind in (("OWED", "loan"), ("SWAP", "exchange"))
        ],
    }


@pytest.fixture(scope="module")
def morning():
    settings = {"repair": {"budget": 20_000}, "actions": {"day_cost": 500}}
    context = scratch(("catalog", "reconstruct", "estimate"), settings, TODAY, **small_fleet())
    context.db.execute("insert into rogue_units (item, serial, removals) values ('ODD', 'R1', 5)")
    run_stages(context, PLANS)
    return context


def lines(context, item):
    result = context.db.execute("from actions where item = ?", [item])
    names = [column[0] for column in result.description]
    found = [dict(zip(names, row, strict=True)) for row in result.fetchall()]
    return {(line["action"], line["document"]): line for line in found}


def test_the_list_is_fit_to_publish_ranked_by_gain_and_has_every_kind(morning):
    for stage in PLANS:
        check_outputs(morning, stage)
    listed = rows(morning, "select rank, gain_days, action, by_date, is_new from actions order by rank")
    ranks, gains, kinds, dates, is_new = zip(*listed, strict=True)
    assert list(ranks) == list(range(1, len(ranks) + 1))
    assert list(gains) == sorted(gains, reverse=True)
    assert len(set(kinds)) == 9
    assert min(dates) == day(61) and all(is_new)


def test_repairs_are_the_plans_and_name_their_serials(morning):
    by_pair = "select item, site, sum(quantity), sum(cost) from {} group by all order by all"
    listed = rows(morning, by_pair.format("actions where action = 'repair' and document is null"))
    assert listed == rows(morning, by_pair.format("repair_plan where recommended"))
    assert "2 failed units (F1, F2)" in lines(morning, "FIX")["repair", None]["reason"]


def test_a_late_order_that_a_hole_waits_for_is_chased(morning):
    [line] = lines(morning, "LATE").values()
    assert (line["action"], line["document"], line["serial"]) == ("expedite", "RO-LATE", "L7")
    assert "RO-LATE" in line["reason"] and "ACME" in line["reason"] and "5 days late" in line["reason"]


def test_a_hole_is_filled_from_a_shelf_or_else_by_a_loan(morning):
    [move], [loan] = lines(morning, "MOVE").values(), lines(morning, "LEND").values()
    assert (move["action"], move["from_site"], move["site"], move["quantity"]) == ("move", "Hub", "Out", 1)
    assert (loan["action"], loan["quantity"], loan["cost"]) == ("borrow", 1, 700)
    assert loan["gain_days"] == pytest.approx(30)


def test_loans_are_settled_and_the_carcass_that_is_owed_is_not_repaired(morning):
    assert "1 good unit" in lines(morning, "OWED")["return", "LN-OWED"]["reason"]
    assert list(lines(morning, "SWAP")) == [("return", "LN-SWAP")]


def test_one_quote_is_approved_refused_or_held_by_the_surplus(morning):
    assert lines(morning, "DEAR")["repair", "RO-DEAR"]["cost"] == 14_000
    junk, pile = lines(morning, "JUNK"), lines(morning, "PILE")
    assert set(junk) == {("scrap", "RO-JUNK"), ("buy", None)}
    assert (junk["scrap", "RO-JUNK"]["saving"], junk["buy", None]["cost"]) == (14_000, 10_000)
    assert "12,411" in junk["scrap", "RO-JUNK"]["reason"]
    assert {key: line["quantity"] for key, line in pile.items()} == {
        ("hold", "RO-PILE"): 1,
        ("hold", None): 3,
    }


def test_a_rogue_unit_is_quarantined_and_not_repaired(morning):
    odd = lines(morning, "ODD")
    assert {kind: line["serial"] for (kind, _), line in odd.items()} == {"quarantine": "R1", "repair": "R2"}


def test_the_risk_is_that_of_the_shelf(morning):
    chance = (
        "select probability, grounding_probability from shortage_risk where (item, site, days) = (?, ?, 7)"
    )
    assert rows(morning, chance, "LEND", "Hub") == [
        pytest.approx((0.0738, 0.0738), abs=1e-3)
    ]  # 1 - e^(-28/365)
    assert rows(morning, chance, "PILE", "Hub") == [pytest.approx((0, 0), abs=1e-6)]


def test_essentiality_and_pools_decide_what_grounds_and_what_is_done():
    items = """
        item,essentiality,pool_days,borrow_days,unit_cost,repair_cost
        NOGO,no-go,,,9000,1000
        GOIF,go-if,,,9000,1000
        LENT,go-if,,2,9000,1000
        GO,go,,2,9000,1000
        POOL,no-go,2,2,9000,1000
    """
    names = ("NOGO", "GOIF", "LENT", "GO", "POOL")
    given = {"site": "Hub", "demand_per_year": 12, "local_repair_share": 1, "repair_days": 60}
    context = scratch(
        ("catalog", "reconstruct", "estimate", *PLANS),
        {"repair": {"budget": 50_000}},
        TODAY,
        sites="site,fleet\nHub,40",
        items=items,
        item_sites=[{"item": item, "variance_to_mean": 1} | given for item in names],
        removals=[
            {"item": item, "site": "Hub", "date": day(57), "document": f"W-{item}", "shows_waits": True}
            for item in names
        ],
        snapshots=[{"item": item, "site": "Hub", "date": TODAY, "on_hand": 0} for item in names],
    )
    listed = {item: {kind: line for (kind, _), line in lines(context, item).items()} for item in names}
    assert [sorted(listed[item]) for item in names] == [["repair"]] * 2 + [
        ["borrow", "repair"],
        ["repair"],
        [],
    ]
    assert listed["GO"]["repair"]["gain_days"] == 0 < listed["NOGO"]["repair"]["gain_days"]
    loan = listed["LENT"]["borrow"]
    assert loan["by_date"] == day(65) and "W-LENT, whose deferral ends on 2024-03-07" in loan["reason"]
    risk = dict(rows(context, "select item, grounding_probability from shortage_risk where days = 14"))
    # Removals of 14 days ground, or of the first 4 if they may wait for 10.
    whole, deferred = 1 - math.exp(-12 * 14 / 365), 1 - math.exp(-12 * 4 / 365)
    expected = {"NOGO": whole, "GOIF": deferred, "LENT": 0, "GO": 0, "POOL": whole}
    assert risk == pytest.approx(expected, abs=0.01)


def test_a_chase_gains_only_the_days_down_and_a_spare_goes_to_the_line_if_the_hub_can_do_without():
    """Each hole is 3 days old and its order is due in 20, or in 10 if chased."""
    items = """
        item,essentiality,defer_days,borrow_days,unit_cost,repair_cost
        NOGO,no-go,,,9000,1000
        GOIF,go-if,18,,9000,1000
        LENT,go-if,5,5,9000,1000
        AMPLE,no-go,,,9000,1000
        SCARCE,no-go,,,9000,1000
        WAITS,go-if,,,9000,1000
    """
    short, shelves = ("NOGO", "GOIF", "LENT"), {"AMPLE": 12, "SCARCE": 2, "WAITS": 12}
    hub = {"site": "Hub", "local_repair_share": 1, "repair_days": 60, "variance_to_mean": 1}
    line = {"site": "Line", "local_repair_share": 0, "stock_level": 0, "demand_per_year": 12}
    context = scratch(
        ("catalog", "reconstruct", "estimate", "decide", "horizon", "actions"),
        {"repair": {"budget": 0}},
        TODAY,
        sites="site,parent,fleet,ship_days\nHub,,40,\nLine,Hub,,2",
        items=items,
        item_sites=[{"item": item, "demand_per_year": 0.1} | hub for item in short]
        + [{"item": item, "demand_per_year": 12} | site for item in shelves for site in (hub, line)],
        removals=[{"item": item, "site": "Hub", "date": day(57), "shows_waits": True} for item in short],
        purchase_orders=[
            {"item": item, "site": "Hub", "order_date": day(1), "due_date": day(80), "quantity": 1}
            | {"document": f"PO-{item}"}
            for item in short
        ],
        snapshots=[
            {"item": item, "site": site, "date": TODAY, "on_hand": shelves.get(item, 0) * (site == "Hub")}
            for item in (*short, *shelves)
            for site in ("Hub", "Line")
        ],
    )
    gain = "select item, gain_days from actions where action = ?"
    chased = dict(rows(context, gain, "expedite"))
    assert chased["LENT"] < 1.5 < chased["GOIF"] < 0.8 * chased["NOGO"] and 6 < chased["NOGO"] <= 10
    assert dict(rows(context, gain, "borrow")) == {"LENT": pytest.approx(18, abs=3)}
    assert [item for item, _ in rows(context, gain, "move")] == ["AMPLE"]
    context.db.execute(
        "insert into decisions by name select action_id, action, item, site, 'rejected' as decision, "
        "true as is_in_force from actions where action = 'borrow'"
    )
    run_stages(context, ["actions"])
    assert dict(rows(context, gain, "expedite"))["LENT"] > 6


def test_the_plans_can_be_made_again_on_one_connection():
    context = scratch(
        ("catalog", "reconstruct", "estimate", "decide"), {"repair": {"budget": 5000}}, TODAY, **small_fleet()
    )
    lists = []
    for _ in range(2):
        run_stages(context, ("horizon", "actions"))
        lists.append(rows(context, "select action_id, quantity from actions order by rank"))
    assert lists[0] and lists[0] == lists[1]


def test_without_a_shelf_both_tables_are_empty_and_say_why():
    stages = ("catalog", "reconstruct", "estimate", "decide", "risk", "actions")
    context = scratch(stages, item_sites="item,site,demand_per_year\nA,Base,5")
    assert rows(context, "select count(*) from actions union select count(*) from shortage_risk") == [(0,)]
    notes = dict(rows(context, "select topic, message from notes"))
    assert "snapshots" in notes["needs:actions"] and "snapshots" in notes["needs:shortage_risk"]
