"""Today's position and what is due in."""

import pytest

from tests.estimation.parameters.logs import estimate, move, records, repair, row
from tests.support import day, rows

ORDER = "item,site,quantity,due_date,document,committed_cost\n"


def position(context, names, site="BASE"):
    found = row(context, "positions", site)
    return tuple(found[name] for name in names.split())


@pytest.mark.long
def test_a_carcass_is_followed_to_the_depots_shelf():
    at_depot = {"site": "DEPOT", "good": False}
    log = [
        move(1, "issue", "J"),
        move(2, "turn_in", "J", good=False),
        move(3, "shipment", "J", good=False, other="DEPOT"),
        move(4, "receipt", "J", **at_depot),
        move(5, "induct", "R", **at_depot),
        move(6, "turn_in", "R", "DEPOT"),
    ]
    names = "carcasses_below carcasses_in_transit in_repair on_hand"
    seen = [position(estimate(log, today), names, "DEPOT") for today in (2, 3, 5, 6)]
    assert seen == [(1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1)]
    assert position(estimate(log, 4), "carcasses", "DEPOT") == (1,)


def test_carcasses_are_unknown_where_none_is_ever_logged():
    assert position(estimate(repair(1, 5)), "carcasses", "DEPOT") == (None,)


def test_scrap_ends_a_repair_only_on_its_document():
    at_depot = {"site": "DEPOT", "good": False}
    log = [move(1, "receipt", quantity=5, **at_depot), move(2, "induct", "R", quantity=3, **at_depot)]
    log += [move(3, "scrap", "R", **at_depot), move(3, "scrap", "X", **at_depot)]
    assert position(estimate(log), "carcasses in_repair", "DEPOT") == (1, 2)


@pytest.mark.long
def test_counts_run_on_from_the_latest_snapshot():
    count = "date,item,site,on_hand,unserviceable,in_repair\n2024-01-10,A,DEPOT,0,7,3"
    log = [
        move(2, "induct", "OLD", "DEPOT"),
        move(12, "induct", "R", "DEPOT"),
        move(13, "turn_in", "X", "DEPOT"),
    ]
    assert position(estimate(log, snapshots=count), "carcasses in_repair", "DEPOT") == (6, 3)
    lost = count.replace("7,3", "7,0")
    assert position(estimate(log[:2], snapshots=lost), "in_repair", "DEPOT") == (1,)


def test_a_long_overdue_shipment_is_a_finding_and_not_counted_on():
    log = [move(n, "shipment", f"S{n}", "DEPOT", other="BASE") for n in (1, 190, 198)]
    context = estimate([*log, move(194, "receipt", "S190"), move(199, "receipt", "PURCHASE")], 200)
    assert position(context, "in_transit overdue") == (1, 1)
    [finding] = records(context, "from findings where kind = 'overdue'")
    assert (finding["item"], finding["site"]) == ("A", "BASE") and "S1," in finding["message"]
    assert rows(context, "select document from due_in where not is_overdue and due_date > ?", day(200)) == [
        ("S198",)
    ]


def test_many_overdue_items_make_one_finding():
    log = [move(1, "induct", f"R{n}", "DEPOT", item=f"I{n}") for n in range(40)]
    assert rows(estimate(log, 300), "select item, site from findings where kind = 'overdue'") == [
        (None, "DEPOT")
    ]


def test_open_orders_count_once():
    log = [move(1, "induct", "R", "DEPOT", quantity=2), move(5, "receipt", "DONE", "DEPOT")]
    orders = ORDER + (
        "A,DEPOT,2,2024-05-01,R,600\nA,DEPOT,1,2024-01-05,DONE,50\nA,DEPOT,3,2024-06-01,NEW,900\n"
        "A,DEPOT,4,2023-06-01,LOST,40\nA,DEPOT,1,2024-01-08,,"
    )
    context = estimate(log, 10, open_orders=orders)
    assert position(context, "in_repair on_order overdue position", "DEPOT") == (2, 4, 4, 7)
    assert rows(context, "select due_date, committed_cost from due_in where document = 'R'") == [
        (day(122), 600)
    ]
    assert rows(context, "select due_date from due_in where document is null") == [(day(12),)]
    assert rows(context, "select value from headlines where name = 'committed_cost'") == [(1540,)]


def test_an_order_with_a_new_date_revives_an_old_job():
    context = estimate([move(1, "induct", "R", "DEPOT")], 300, open_orders=ORDER + "A,DEPOT,1,2024-12-01,R,")
    assert position(context, "in_repair on_order overdue", "DEPOT") == (1, 0, 0)


def test_the_release_of_an_opening_backorder_starts_no_job():
    count = "date,item,site,on_hand,backorders,in_repair\n2024-01-01,A,BASE,0,1,1"
    log = [
        move(3, "release", "OLD"),
        move(5, "turn_in", "OLD"),
        move(6, "backorder", "J"),
        move(9, "turn_in", "J"),
    ]
    context = estimate(log, snapshots=count)
    assert position(context, "in_repair") == (0,)
    assert row(context, "parameters")["repair_days"] == 3
