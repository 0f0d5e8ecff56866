"""Order books give what the same events give as a ledger, and what happened in a simulated airline."""

import csv
import random
import tarfile

import pytest

from rotable.tasks.stages import stages_for
from rotable.warehouse.workspace import Workspace
from tests.support import ROOT, day, night, rows, scratch

STAGES = ("catalog", "reconstruct", "estimate")
POSITION = "select sum(on_hand), sum(carcasses), sum(in_repair + overdue), sum(backorders)"
BOOKS = {
    "sites": "site,parent,fleet\nHUB,,10\nLINE,HUB,",
    "snapshots": "date,item,site,on_hand,unserviceable\n2023-12-31,P,HUB,4,0\n2023-12-31,P,LINE,0,0",
    "removals": """date,item,site,document,asset,replaced_date
        2024-01-03,P,HUB,W1,N1,2024-01-03
        2024-01-06,P,HUB,W2,N2,2024-01-06
        2024-01-07,P,HUB,W3,N2,2024-01-09
        2024-01-21,P,LINE,W4,N3,2024-01-23""",
    "repair_orders": """document,item,site,vendor,sent_date,promised_date,returned_date,outcome,cost
        R1,P,HUB,MRO,2024-01-04,,2024-01-19,scrapped,50
        R2,P,HUB,MRO,2024-01-08,2024-02-20,,,
        R3,P,HUB,,2024-01-10,,2024-01-14,,70""",
    "purchase_orders": """document,item,site,quantity,order_date,due_date,received_date,received_quantity
        O1,P,HUB,3,2024-01-19,2024-03-01,2024-01-29,1""",
    "transfers": """document,item,from_site,to_site,condition,shipped_date,received_date
        T1,P,LINE,HUB,unserviceable,2024-01-24,2024-01-26
        T2,P,HUB,LINE,,2024-01-30,""",
    "loans": "document,item,site,received_date\nL1,P,LINE,2024-01-23",
}


def outcome(context):
    return (
        rows(context, f"{POSITION}, sum(in_transit), sum(on_order) from positions")[0],
        rows(context, "from balances order by all"),
        rows(context, "select kind, document, quantity from due_in order by all"),
    )


@pytest.fixture(scope="module")
def from_books():
    return outcome(scratch(STAGES, **BOOKS))


def test_the_position_by_hand(from_books):
    position, balances, due_in = from_books
    assert position == (2, 1, 1, 0, 1, 2)
    assert [row[1:4] for row in balances if row[5]] == [("HUB", day(7), day(8)), ("LINE", day(21), day(22))]
    assert due_in == [("order", "O1", 2), ("shipment", "T2", 1), ("vendor", "R2", 1)]


def test_a_step_that_the_ledger_also_has_counts_once(from_books):
    ledger = """date,item,site,code,quantity,is_serviceable,document
        2024-01-03,P,HUB,issue,1,true,W1
        2024-01-03,P,HUB,turn_in,1,false,W1
        2024-01-09,P,HUB,issue,1,true,W3
        2024-01-08,P,HUB,shipment,1,false,R2
        2024-01-14,P,HUB,turn_in,1,true,R3
        2024-01-29,P,HUB,receipt,1,true,O1
        2024-01-26,P,HUB,receipt,1,false,T1"""
    context = scratch(STAGES, transactions=ledger, **BOOKS)
    assert outcome(context) == from_books
    assert rows(context, "select other_site, promised_date from events where document = 'R2'") == [
        ("MRO", day(51))
    ]
    assert rows(context, "select distinct asset from events where document = 'W1'") == [("N1",)]


def test_an_earlier_day_sees_each_job_as_it_then_stood():
    context = scratch(STAGES, as_of=day(8), **BOOKS)
    assert rows(context, f"{POSITION} from positions") == [(2, 1, 2, 1)]
    assert rows(context, "select document, outcome, cost from book_repair_orders order by all") == [
        ("R1", None, None),
        ("R2", None, None),
    ]


def test_jobs_that_were_open_when_the_export_began_do_not_start_the_history():
    weekly = [{"date": day(n), "item": "P", "site": "HUB", "replaced_date": day(n)} for n in range(1, 100, 7)]
    old_hole = {"date": day(-150), "item": "P", "site": "HUB", "replaced_date": day(5)}
    old_order = f"item,site,sent_date,returned_date\nP,HUB,{day(-120)},{day(-100)}"
    plain = scratch(STAGES, removals=weekly)
    context = scratch(STAGES, removals=[old_hole, *weekly], repair_orders=old_order)
    demand = "select demand_per_year from parameters"
    assert context.value(demand) == pytest.approx(plain.value(demand))
    assert rows(context, "select min(from_date), max(to_date) from balances where backorders = 1") == [
        (day(1), day(4))
    ]


def test_removals_that_cannot_show_a_wait_give_no_availability():
    removals = "date,item,site,replaced_date,shows_waits\n2024-01-03,P,HUB,2024-01-03,false"
    context = scratch(STAGES[:2], sites=BOOKS["sites"], removals=removals)
    assert rows(context, "from fleet_availability") == []
    assert "replaced_date" in context.value(
        "select message from notes where topic like '%fleet_availability'"
    )


def test_a_complete_list_has_no_carcass_that_it_leaves_out():
    snapshots = "date,item,site,on_hand,unserviceable\n2024-01-30,Q,HUB,1,1"
    settings = {"input": {"complete_snapshots": True}}
    removals = "date,item,site,replaced_date\n2024-01-03,P,HUB,2024-01-03"
    context = scratch(STAGES, settings, snapshots=snapshots, removals=removals)
    assert rows(context, "select item, carcasses from positions order by all") == [("P", 0), ("Q", 1)]


@pytest.mark.parametrize("today", [40, 90])
def test_any_jobs_leave_what_a_count_of_their_steps_gives(today):
    chance, sites = random.Random(7), ["HUB", "LINE"]
    good, failed = dict.fromkeys(sites, 100), dict.fromkeys(sites, 100)
    books = {name: [] for name in ("repair_orders", "transfers", "loans")}
    in_repair = 0
    for number in range(120):
        name, here, there = chance.choice(list(books)), chance.choice(sites), chance.choice(sites)
        start = chance.randint(1, 60)
        end = start + chance.randint(0, 20)
        has_begun, has_ended = start <= today, end <= today
        job = {"item": "P", "document": chance.choice([f"D{number}", None])}
        if name == "repair_orders":
            result, vendor = chance.choice(["repaired", "scrapped"]), chance.choice([None, "HUB", "MRO"])
            job |= {"site": here, "returned_site": there, "vendor": vendor, "outcome": result}
            job |= {"sent_date": day(start), "returned_date": day(end)}
            failed[here] -= has_begun
            good[there] += has_ended and result == "repaired"
            in_repair += has_begun and not has_ended
        elif name == "transfers":
            job |= {
                "from_site": "HUB",
                "to_site": "LINE",
                "shipped_date": day(start),
                "received_date": day(end),
            }
            good["HUB"] -= has_begun
            good["LINE"] += has_ended
        else:
            job |= {"site": here, "returned_site": there, "kind": chance.choice(["loan", "exchange", "pool"])}
            job |= {"received_date": day(start), "returned_date": day(end)}
            good[here] += has_begun
            (good if job["kind"] == "loan" else failed)[there] -= has_ended
        books[name].append(job)
    counts = [{"date": day(0), "item": "P", "site": s, "on_hand": 100, "unserviceable": 100} for s in sites]
    context = scratch(STAGES, as_of=day(today), sites=BOOKS["sites"], snapshots=counts, **books)
    assert rows(context, "select site, on_hand, carcasses from positions order by site") == [
        (site, good[site], failed[site]) for site in sites
    ]
    assert (
        context.value("select coalesce(sum(quantity), 0) from due_in where kind in ('repair', 'vendor')")
        == in_repair
    )


@pytest.mark.long
def test_a_simulated_airline_as_its_maintenance_system_holds_it(tmp_path):
    with tarfile.open(ROOT / "tests" / "loading" / "airline.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    with (tmp_path / "airline" / "truth.csv").open() as file:
        truth = dict(csv.reader(file))
    with night(Workspace(tmp_path / "airline"), stages_for("estimate")) as context:
        expected = tuple(
            int(truth[name]) for name in ("good_units", "carcasses", "units_in_repair", "open_holes")
        )
        assert rows(context, f"{POSITION} from positions") == [expected]
        assert rows(context, "from rejects") == []
        assert rows(context, "from findings where kind <> 'overdue'") == []
