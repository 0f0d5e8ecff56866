"""Ledgers of other shapes, known systems' exports, and the cases that other systems got wrong."""

import pytest

from rotable.loading.readers.faults import FileFault
from rotable.tasks.stages import LOADING
from tests.loading.support import HEADER, Desk, log, read
from tests.support import copy_example, day

REBUILD = (*LOADING, "catalog", "reconstruct")
BALANCES = "select item, site, from_date, to_date, on_hand from balances"
TOTALS = "select item, sum(demand), sum(receipts) from daily_moves group by item order by item"
SNAPSHOT = "date,item,site,on_hand\n"


def rebuild(desk):
    return desk.night(REBUILD, [BALANCES, TOTALS])


def on_hand(night, number, item="A", site="N"):
    rows = night.answers[0]
    [stock] = [row[4] for row in rows if row[:2] == (item, site) and row[2] <= day(number) <= row[3]]
    return stock


@pytest.mark.long
def test_a_late_receipt_changes_the_days_since(desk):
    desk.put("snapshots.csv", SNAPSHOT + "2024-01-01,A,N,10\n")
    desk.put("transactions_1.csv", log(4, first_day=3))
    assert on_hand(rebuild(desk), 3) == 6
    desk.put("transactions_2.csv", log(5, code="receipt", first_day=2))
    night = rebuild(desk)
    assert (on_hand(night, 2), on_hand(night, 3)) == (15, 11)


@pytest.mark.long
def test_late_rows_before_a_count_leave_the_count_standing(desk):
    desk.put("snapshots.csv", SNAPSHOT + "2023-12-31,A,N,0\n2024-01-09,A,N,1\n")
    rebuild(desk)
    desk.put("transactions.csv", log(56, code="receipt") + "2024-01-05,A,N,issue,14\n")
    night = rebuild(desk)
    assert (on_hand(night, 8), on_hand(night, 9), night.answers[1]) == (42, 1, [("A", 14, 56)])
    assert any("41" in message for _, message in night.findings)


def test_reversals_units_ordered_quantities_and_leading_zeros(desk):
    desk.configure("[units]\ndozen = 12")
    desk.put(
        "transactions.csv",
        "date,item,site,code,quantity ordered,quantity moved,unit\n"
        "2024-01-01,undone,N,receipt,,10,\n2024-01-02,undone,N,issue,,3,\n2024-01-03,undone,N,issue,,-3,\n"
        "2024-01-01,same day,N,receipt,,10,\n2024-01-02,same day,N,issue,,4,\n"
        "2024-01-02,same day,N,issue,,-4,\n"
        "2024-01-01,eggs,N,receipt,,2,Dozen\n2024-01-02,eggs,N,issue,,3,each\n2024-01-03,eggs,N,issue,,1,box\n"
        "2024-01-01,0112233,N,receipt,20,10,\n2024-01-01,112233,N,receipt,1,1,\n",
    )
    night = rebuild(desk)
    stock = {item: on_hand(night, 3, item) for item in ("undone", "same day", "eggs", "0112233", "112233")}
    assert stock == {"undone": 10, "same day": 10, "eggs": 21, "0112233": 10, "112233": 1}
    assert ("undone", 0, 10) in night.answers[1]
    assert [reason for _, _, reason, _ in night.rejects] == [
        "unit 'box' is unknown; give its size under [units]"
    ]
    assert "0112233 and 112233 may be one" in night.found("similar_items")[0]


@pytest.mark.slow
def test_a_chain_of_numbers_counts_as_the_newest(desk):
    desk.put("supersessions.csv", "old_item,new_item\nB,C\nA,B\n")
    desk.put("snapshots.csv", SNAPSHOT + "2024-01-05,A,N,100\n2024-01-05,B,N,200\n")
    desk.put("transactions.csv", log(7, first_day=2) + "2024-01-01,B,N,receipt,1\n")
    desk.put("items.csv", "item,unit_cost,repair_cost\nA,1,2\nB,3,\n")
    desk.put("item_sites.csv", "item,site,stock_level,repair_days\nA,N,2,9\nC,N,3,5\n")
    desk.put("repair_costs.csv", "item,from_quantity,repair_cost\nA,1,9\nA,5,8\nB,1,4\n")
    desk.put("fleets.csv", "site,end_item,count\nN,TOP,1\n")
    desk.put("structure.csv", "parent,child\nTOP,A\nTOP,B\n")
    night = rebuild(desk)
    assert (on_hand(night, 1, "C"), on_hand(night, 5, "C"), ("C", 7, 1) in night.answers[1]) == (
        307,
        300,
        True,
    )
    assert [row[:4] for row in night.inputs["items"]] == [("C", None, 3, 2)]
    assert [(*row[:3], row[8]) for row in night.inputs["item_sites"]] == [("C", "N", 5, 5)]
    assert [row[:3] for row in night.inputs["repair_costs"]] == [("C", 1, 4)]
    assert [row[:2] for row in night.inputs["structure"]] == [("TOP", "C")]


def test_numbers_that_are_counted_on_different_days(desk):
    desk.put("supersessions.csv", "old_item,new_item\nA,B\n")
    desk.put("transactions.csv", log(10, first_day=2))
    counts = {"N": "1A100 3B200", "relabelled": "1A100 3B100", "merged": "1A100 1B200 3B300"}
    desk.put(
        "snapshots.csv",
        SNAPSHOT
        + "".join(
            f"2024-01-0{c[0]},{c[1]},{site},{c[2:]}\n" for site in counts for c in counts[site].split()
        ),
    )
    night = desk.night()
    assert {(site, date.day): stock for date, _, site, stock, *_ in night.inputs["snapshots"]} == {
        ("N", 1): 300,
        ("N", 3): 290,
        ("relabelled", 1): 100,
        ("relabelled", 3): 100,
        ("merged", 1): 300,
        ("merged", 3): 300,
    }
    assert len(night.found("partial_count")) == 1


def test_a_signed_ledger_with_its_own_headers_and_codes():
    text = "When,What,Why,Change,Kind\n" + "".join(
        f"2024-01-01,A,{rest}\n"
        for rest in ("OUT,-3,X", "OUT,1,X", "IN,5,X", "MV,-2,X", "MV,2,X", "OUT,-9,c")
    )
    rule = {"match": "book*", "default_site": "N", "signed": True}
    rule["columns"] = {"date": "When", "item": "what", "code": "Why", "quantity": "Change"}
    codes = {"out": "issue", "IN": "Receipt", "MV": "transfer"}
    result = read(
        text, "Book 1.csv", files=[rule], codes=codes, ignore=[{"code": "issue", "kind": ["C", "S"]}]
    )
    assert result.columns("code", "quantity") == [
        ("issue", 3),
        ("issue", -1),
        ("receipt", 5),
        ("shipment", 2),
        ("receipt", 2),
    ]


def test_a_rule_matches_the_files_code_or_its_meaning():
    text = HEADER + "2024-01-01,A,N,ISU,1\n2024-01-01,A,N,MSI,2\nnever,A,N,ISU,x\n"
    assert read(text, ignore=[{"code": "isu"}]).column("quantity") == [2]
    assert read(text, ignore=[{"code": "issue"}]).ignored == 3
    assert read(text, ignore=[{"code": "issue", "absent": "C"}]).ignored == 0


def test_negative_issues_are_not_silently_read_as_reversals():
    with pytest.raises(FileFault, match="signed = true"):
        read(log(-1, -2, -3))
    assert read(log(-1, -2, -3), files=[{"match": "*", "signed": False}]).column("quantity") == [-1, -2, -3]


def test_ledgers_without_a_code():
    signed = read(
        "date,item,site,qty\n2024-01-01,A,N,-2\n2024-01-01,A,N,3\n", files=[{"match": "*", "signed": True}]
    )
    two_columns = read("date,item,site,in,out\n2024-01-01,A,N,,2\n2024-01-01,A,N,3,\n")
    for result in (signed, two_columns):
        assert result.columns("code", "quantity") == [("issue", 2), ("receipt", 3)]


def test_a_from_to_ledger():
    moves = (
        "Supplier,North 1",
        "North 1,North 2",
        "North 2,S",
        "S,Flight line",
        "Flight line,S",
        "S,",
        "Vendor,Scrap",
    )
    text = "date,item,quantity,from,to\n" + "".join(f"2024-01-01,A,2,{move}\n" for move in moves)
    result = read(text, locations={"north *": "N"}, codes={"Flight line": "issue"})
    assert sorted(result.columns("line", "site", "code", "quantity", "other_site")) == [
        (2, "N", "receipt", 2, None),
        (4, "N", "shipment", 2, "S"),
        (4, "S", "receipt", 2, "N"),
        (5, "S", "issue", 2, None),
        (6, "S", "issue", -2, None),
        (7, "S", "issue", 2, None),
    ]
    assert result.ignored == 2


def test_a_code_says_which_end_of_a_from_to_row_is_meant():
    moves = ("D,N,shipment", "D,N,receipt", "N,Tail 12,issue", "D,N,mystery")
    result = read("date,item,quantity,from,to,code\n" + "".join(f"2024-01-01,A,2,{move}\n" for move in moves))
    assert result.columns("site", "code", "quantity", "other_site") == [
        ("D", "shipment", 2, "N"),
        ("N", "receipt", 2, "D"),
        ("N", "issue", 2, None),
    ]
    assert list(result.rejects) == [5]


@pytest.mark.long
@pytest.mark.parametrize(
    ("system", "stock", "demand"),
    [
        ("sap", {"1000": 8, "2000": 1}, 2),
        ("erpnext", {"Stores - AF": 3, "Hangar - AF": 1}, 5),
        ("odoo", {"WH": 6, "HGR": 1}, 2),
        ("maximo", {"CENTRAL": 3, "GARAGE": 1}, 3),
    ],
)
def test_each_known_export_gives_its_own_balances(system, stock, demand, tmp_path):
    workspace = copy_example(f"exports/{system}", tmp_path)
    desk = Desk(workspace.root, workspace.settings_file.read_text() if system == "odoo" else "")
    night = rebuild(desk)
    last = max(row[3] for row in night.answers[0])
    assert {row[1]: row[4] for row in night.answers[0] if row[0] == "PUMP-100" and row[3] == last} == stock
    assert (night.answers[1][0][:2], night.rejects) == (("PUMP-100", demand), [])


def test_sap_in_the_unit_of_entry_and_with_identical_rows():
    header = "Material;Plant;Movement Type;Posting Date;Qty in Un. of Entry;Unit of Entry\n"
    result = read(header + "A;1;261;20240102;1,5-;DZ\n" * 2, "export.csv", units={"DZ": 12})
    assert result.columns("code", "quantity", "id") == [("issue", 18, None)] * 2


def test_sap_headers_alone_do_not_turn_issues_round():
    header = "Material,Plant,Movement Type,Posting Date,Quantity"
    assert read(f"{header}\nA,1,issue,20240102,2\n").columns("code", "quantity") == [("issue", 2)]
    sided = read(f"{header},D/C\nA,1,261,20240102,2,H\nA,1,262,20240102,1,S\n")
    assert sided.column("quantity") == [2, -1]
    with pytest.raises(FileFault, match="with their signs"):
        read(f"{header}\n" + "A,1,261,20240102,2\n" * 3)
