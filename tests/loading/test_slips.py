"""What people do by accident must not change the answer."""

import datetime as dt

import pytest

from rotable.cli import main
from rotable.loading.readers import inbox
from tests.loading.support import HEADER, log

TODAY = dt.datetime.now(dt.UTC).date()
AHEAD = TODAY + dt.timedelta(days=40)
INGEST = {"stages": ["ingest"], "queries": ["select path, version from store.files order by file_id"]}


def price(cost):
    return f"item,unit_cost\nA,{cost}\n"


def move(desk, old, new):
    (desk.workspace.inbox / new).parent.mkdir(exist_ok=True)
    (desk.workspace.inbox / old).rename(desk.workspace.inbox / new)


@pytest.mark.long
def test_moved_files_roll_back_no_price_and_bring_back_no_withdrawn_row(desk, monkeypatch):
    desk.put("items_9.csv", price(9))
    desk.put("items_10.csv", price(10))
    desk.put("transactions_1.csv", log(1))
    desk.put("transactions/june.csv", log(2))
    first = desk.night()
    assert first.inputs["items"][0][2] == 10
    assert first.found("file_order")[0].startswith("items_10.csv was loaded after items_9.csv")

    move(desk, "transactions_1.csv", "archive/transactions_1.csv")
    desk.night(["ingest"])
    assert main(["withdraw", "archive/transactions_1.csv", "-w", str(desk.workspace.root)]) == 0
    move(desk, "archive/transactions_1.csv", "transactions_old.csv")
    move(desk, "transactions/june.csv", "archive/june.csv")
    desk.put("old/items_9.csv", price(9), modified=1.75e9)
    night = desk.night()
    assert (night.inputs["items"][0][2], night.quantities, night.findings) == (10, [2], [])

    monkeypatch.delattr(inbox, "digest")
    desk.night(["ingest"])


@pytest.mark.slow
def test_old_content_is_a_delivery_where_deliveries_arrive(desk):
    desk.configure('[[files]]\nmatch = "south/*"\ndefault_site = "S"')
    count = "item,site,on_hand\nA,N,1\n"
    first = {"items.csv": price(1), "sites.csv": "site\nN\n", "snapshots 2024-01-01.csv": count}
    first |= {"open_orders_1.csv": "item,site,quantity,due_date\n", "north/transactions.csv": log(1)}
    for name, content in first.items():
        desk.put(name, content)
    desk.night(**INGEST)
    move(desk, "items.csv", "archive/items.csv")
    move(desk, "sites.csv", "archive/sites.csv")
    desk.put("items.csv", price(2))
    [before] = desk.night(**INGEST).answers
    assert before[len(first) :] == [("items.csv", 2)]

    move(desk, "archive/items.csv", "items.csv")
    move(desk, "archive/sites.csv", "sites.csv")
    move(desk, "snapshots 2024-01-01.csv", "snapshots 2024-01-02.csv")
    desk.put("open_orders_2.csv", first["open_orders_1.csv"])
    desk.put("south/transactions.csv", log(1))
    assert desk.night(**INGEST).answers[0][len(before) :] == [
        ("items.csv", 3),
        ("open_orders_2.csv", 1),
        ("sites.csv", 2),
        ("snapshots 2024-01-02.csv", 1),
        ("south/transactions.csv", 1),
    ]


@pytest.mark.long
def test_nothing_has_happened_after_the_day_of_loading(desk):
    desk.put("transactions_1.csv", f"{HEADER}{TODAY},A,N,issue,1\n{AHEAD},A,N,issue,2\n")
    desk.put("transactions_2.csv", HEADER + "2094-01-01,A,N,issue,3\n" * 20)
    desk.put("snapshots.csv", f"date,item,site,on_hand\n{AHEAD},A,N,1\n")
    jobs = f"A,N,{TODAY},{AHEAD},\nB,N,{TODAY},,{AHEAD}\nC,N,{AHEAD},,\n"
    desk.put("repair_orders.csv", f"item,site,sent_date,promised_date,returned_date\n{jobs}")
    desk.put("open_orders.csv", f"item,site,quantity,due_date\nA,N,1,{AHEAD}\n")
    repairs = ["select item, promised_date, returned_date from input_repair_orders order by item"]
    night = desk.night(queries=repairs)
    assert (night.quantities, night.inputs["snapshots"], len(night.inputs["open_orders"])) == ([1], [], 1)
    assert night.answers == [[("A", AHEAD, None), ("B", None, None)]]
    assert (len(night.rejects), night.files["transactions_2.csv", 1]) == (23, (20, 0, 0, 0, 20, 0))
    assert night.rejects[2][:2] + night.rejects[2][3:] == ("transactions_1.csv", 3, f"{AHEAD},A,N,issue,2")
    assert night.found("future_date")[0].startswith("repair_orders.csv has 2 row(s), the first in line 3")

    desk.put("transactions_2.csv", HEADER + f"{TODAY},A,N,issue,3\n" * 20)
    vouched = desk.night(as_of=AHEAD, queries=repairs)
    assert (sum(vouched.quantities), vouched.rejects, vouched.found("future_date")) == (63, [], [])
    assert vouched.answers[0][1:] == [("B", None, AHEAD), ("C", None, None)]
    assert sum(desk.night().quantities) == 61


def moves(item, *quantities, code="issue", month=1):
    days = enumerate(quantities, start=1)
    return "".join(f"2024-0{month}-{day:02},{item},N,{code},{quantity}\n" for day, quantity in days)


@pytest.mark.slow
def test_an_unusual_quantity_waits_to_be_confirmed(desk):
    slips = moves("A", 11_111, 10_000, month=2) + moves("B", 11_111, code="receipt", month=2)
    sound = moves("A", *[1] * 12) + moves("B", *[1] * 12) + moves("LUMPY", 1, 1, 2, 1, 40, 900)
    sound += moves("OPENED", 5000, code="adjust") + moves("OPENED", *[1] * 12, month=2)
    sound += moves("BOUGHT", *[1] * 12) + moves("BOUGHT", 500, code="receipt", month=2)
    desk.put("transactions.csv", HEADER + slips + sound)
    jobs = "".join(f"2024-01-0{day},C,N,{size}\n" for day, size in enumerate(("", 1, 1, 1, 1, 2222), start=1))
    desk.put("removals.csv", f"date,item,site,quantity\n{jobs}")
    night = desk.night()
    places = [("removals.csv", 7), *(("transactions.csv", line) for line in (2, 3, 4))]
    assert [reject[:2] for reject in night.rejects] == places
    assert (max(night.quantities), len(night.inputs["removals"])) == (5000, 5)
    assert night.found("unusual_quantity")[1].startswith("transactions.csv, line 2: the quantity 11,111")

    desk.configure('[input.confirmed_quantities]\n"A" = 10000\nC = 2222')
    desk.put("transactions.csv", HEADER + slips.replace("receipt,11111", "receipt,1") + sound)
    night = desk.night()
    assert ([reject[:2] for reject in night.rejects], max(night.quantities)) == (places[1:2], 10_000)


def test_a_price_of_0_and_an_idle_ignore_rule_are_findings(desk):
    desk.configure('[[ignore]]\nitem = "A"\nquantity = 2\n[[ignore]]\nsite = "Nroth"')
    desk.put("items.csv", "item,unit_cost,repair_cost\nA,5,\nB,0,1\n")
    desk.put("transactions.csv", log(1, 2))
    night = desk.night()
    assert night.found("unused_setting") == ['[[ignore]] with site = ["Nroth"] matches no transaction.']
    assert [text[:43] for text in night.found("zero_price")] == [
        "items.csv, line 3: B has a unit_cost of 0, "
    ]
