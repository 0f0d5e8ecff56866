"""Files that come twice, files that stop a run, and the ways back."""

import datetime as dt
import time

import pyarrow as pa
import pytest

from rotable.cli import main
from rotable.errors import RotableError, UsageError
from rotable.loading import ingest
from rotable.loading.validate import parsing, selection
from tests.loading.support import HEADER, Desk, log
from tests.support import copy_example

WITH_ID = "id," + HEADER
UNKNOWN_CODES = log(*[1] * 11, code="261")


def test_every_row_of_the_small_fleet_is_accounted_for(tmp_path):
    workspace = copy_example("small_fleet", tmp_path)
    night = Desk(workspace.root, workspace.settings_file.read_text()).night()
    assert night.files["transactions.csv", 1] == (18, 16, 1, 0, 1, 0)
    assert night.rejects == [
        (
            "transactions.csv",
            17,
            "quantity 'one' is not a number",
            "16,2024-03-18,0012345,NORTH,issue,one,serviceable,J5,,X",
        )
    ]
    assert night.findings == []


def test_files_find_their_table_and_the_rest_are_named(desk):
    for name in (
        "Transactions May.CSV",
        "2024/transactions/june.csv",
        "~$transactions.xlsx",
        ".old/transactions.csv",
    ):
        desk.put(name, log(len(name)))
    desk.put("transactions/items.csv", "item,repair_cots\nA,1\n")
    for name in ("notes.csv", "transactions.csv.part", "skipped.csv"):
        desk.put(name, log(1))
    desk.put("sites.csv", "")
    desk.configure('[[files]]\nmatch = "skipped*"\ntable = "ignore"\n[[ignore]]\nactivty = "C"')
    night = desk.night()
    assert (night.quantities, len(night.inputs["items"])) == ([20, 26], 1)
    assert [text.split()[0] for text in night.found("unused_file")] == [
        "notes.csv",
        "sites.csv",
        "transactions.csv.part",
    ]
    assert "Is it repair_cost?" in night.found("unread_column")[0]
    assert "activty" in night.found("unused_setting")[0]


def test_unchanged_files_are_neither_opened_nor_parsed_again(desk, monkeypatch):
    desk.put("transactions.csv", log(1, 2))
    first = desk.night()
    monkeypatch.delattr(ingest, "read_parts")
    monkeypatch.delattr(selection, "parse_file")
    desk.put("transactions.csv", log(1, 2), modified=1.75e9)
    assert vars(desk.night()) == vars(first)


def test_an_id_counts_once_in_its_newest_version(desk):
    desk.configure('[codes]\nvoid = "ignore"')
    rows = (
        "1,2024-01-01,A,N,issue,1",
        "2,2024-01-02,A,N,issue,2",
        "3,2024-01-03,A,N,issue,x",
        "4,2024-01-04,A,N,issue,4",
    )
    desk.put("transactions_b.csv", WITH_ID + "\n".join(rows) + "\n")
    assert len(desk.night().rejects) == 1
    rows = (
        "1,2024-01-01,A,N,issue,10",
        "1,2024-01-01,A,S,issue,11",
        "2,2024-01-02,A,N,void,2",
        "3,2024-01-03,A,N,issue,3",
    )
    desk.put("transactions_a.csv", WITH_ID + "\n".join(rows) + "\n")
    night = desk.night()
    assert (night.quantities, night.rejects) == ([10, 11, 3, 4], [])
    assert night.files == {
        ("transactions_a.csv", 1): (4, 3, 1, 0, 0, 0),
        ("transactions_b.csv", 1): (4, 1, 0, 3, 0, 0),
    }


def test_an_id_of_several_columns_and_one_that_is_not_unique(desk):
    desk.configure('[input]\nid_columns = ["Doc", "line"]')
    ids = ("1,11", "11,1", "11,1", ",1", ",1")
    desk.put(
        "transactions.csv",
        "doc,line," + HEADER + "".join(f"{id},2024-01-01,A,N,issue,{n}\n" for n, id in enumerate(ids)),
    )
    desk.put("transactions_2.csv", log(5))
    night = desk.night()
    assert sorted(night.quantities) == [0, 2, 3, 4, 5]
    assert "1 row(s) without an id" in night.found("possible_repeats")[0]
    assert "lacks Doc, line" in night.found("unused_setting")[0]
    assert "line 3" in night.found("conflicting_rows")[0]


def test_rows_without_an_id_count_as_often_as_in_the_file_that_has_most(desk):
    row = "2024-01-01,A,N,issue,1\n"
    desk.put("transactions_1.csv", HEADER + row * 3)
    desk.put("transactions_2.csv", "QTY;Code;Site;Item;Date\n" + "1;ISU;N;A;01-Jan-2024\n" * 2)
    desk.put("transactions_3.csv", "user," + HEADER + f"ann,{row}bob,{row}")
    assert desk.night().quantities == [1] * 3
    desk.put("transactions_4.csv", "user," + HEADER + f"bob,{row}cy,{row}di,{row}")
    night = desk.night()
    assert night.quantities == [1] * 4
    assert night.found("possible_repeats")


@pytest.mark.long
def test_a_changed_file_keeps_its_rows_until_it_is_replaced(desk):
    desk.put("transactions.csv", log(1, 2, 3))
    desk.night()
    desk.put("transactions.csv", log(9, 3, 4, first_day=2))
    night = desk.night()
    assert night.quantities == [1, 2, 9, 3, 4]
    assert "lacks 1 of its earlier rows" in night.found("lacking_rows")[0]
    with pytest.raises(UsageError, match=r"nearest is transactions\.csv"):
        desk.night(replace=["transaction.csv"])
    night = desk.night(replace=["inbox/transactions.csv"])
    assert (night.quantities, night.findings) == ([9, 3, 4], [])


def test_in_other_tables_the_newest_file_wins_key_by_key(desk):
    desk.put("items_b.csv", "item,unit_cost\nA,1\nB,2\nC,x\n")
    desk.put("items_c.csv", "item,unit_cost\nB,3\n")
    desk.put(
        "snapshots_b.csv", "date,item,site,on_hand\n2024-01-01,A,N,1\n2024-01-01,A,N,2\n2024-01-01,B,N,9\n"
    )
    desk.put("open_orders_b.csv", "item,site,quantity,due_date\nA,N,1,2024-02-01\n")
    desk.night()
    desk.put("items_a.csv", "item,unit_cost\nA,4\nC,5\n")
    desk.put("snapshots_a.csv", "date,item,site,on_hand\n2024-01-01,B,N,4\n2024-01-01,B,N,4\n")
    desk.put("open_orders_a.csv", "item,site,quantity,due_date\n")
    night = desk.night()
    assert [row[2] for row in night.inputs["items"]] == [4, 3, 5]
    assert [row[3] for row in night.inputs["snapshots"]] == [3, 8]
    assert (night.inputs["open_orders"], night.rejects) == ([], [])


def test_the_threshold_needs_both_the_share_and_the_count(desk):
    good, bad = "2024-01-01,A,N,issue,1\n", "2024-01-01,A,N,issue,x\n"
    desk.put("transactions_few.csv", HEADER + bad * 10)
    desk.put("transactions_share.csv", HEADER + bad * 11 + good * 209)
    desk.put("transactions_both.csv", HEADER + bad * 11 + good * 208)
    with pytest.raises(RotableError, match=r"^transactions_both\.csv has 11 rejected rows among 219") as stop:
        desk.night()
    assert str(stop.value).count("rejected rows") == 1


@pytest.mark.long
def test_a_bad_file_stops_every_run_and_is_held_once_it_has_left(desk):
    desk.put("transactions.csv", UNKNOWN_CODES)
    for _ in range(2):
        with pytest.raises(RotableError, match='"261" = ""'):
            desk.night()
    desk.put("transactions.csv", log(5, first_day=20))
    night = desk.night()
    assert (night.quantities, len(night.rejects)) == ([5], 11)
    assert "withdraw transactions.csv --version 1" in night.found("held_file")[0]
    desk.configure('[codes]\n"261" = "issue"')
    assert desk.night().quantities == [1] * 11 + [5]
    desk.configure("")
    with pytest.raises(RotableError, match="Earlier settings read this file"):
        desk.night()


@pytest.mark.parametrize(
    "bad", [UNKNOWN_CODES, UNKNOWN_CODES.replace("quantity", "amount")], ids=["rows", "header"]
)
def test_a_corrected_file_leaves_no_trace_of_the_bad_one(desk, bad):
    desk.put("transactions.csv", bad)
    with pytest.raises(RotableError):
        desk.night()
    desk.put("transactions.csv", log(*[1] * 11))
    night = desk.night()
    assert (night.quantities, night.rejects, night.findings) == ([1] * 11, [], [])


def test_a_corrected_encoding_rereads_a_file_that_has_left(desk):
    desk.put("items.csv", "item\nŁódź\n".encode("cp1250"))
    desk.night()
    desk.remove("items.csv")
    desk.configure('[input]\nencoding = "cp1250"')
    assert desk.night().inputs["items"][0][0] == "Łódź"


@pytest.mark.long
def test_a_growing_file_is_stored_once_and_its_last_growth_can_be_withdrawn(desk, capsys):
    for quantities in ((1,), (1, 2), (1, 2, 3)):
        desk.put("transactions.csv", log(*quantities))
        night = desk.night(queries=["select count(*) from store.raw_lines"])
    assert (night.files, night.answers) == ({("transactions.csv", 3): (3, 3, 0, 0, 0, 0)}, [[(4,)]])
    assert main(["withdraw", "transactions.csv", "-w", str(desk.workspace.root)]) == 0
    assert "Still loaded: 2 versions" in capsys.readouterr().out
    night = desk.night()
    assert night.quantities == [1, 2]
    assert "was withdrawn" in night.found("unused_file")[0]
    assert main(["withdraw", "transactions.csv", "--all", "-w", str(desk.workspace.root)]) == 0
    assert desk.night().quantities == []


@pytest.mark.long
def test_a_file_that_is_still_being_copied(desk):
    whole = log(1, 25, 3)
    with desk.put("transactions.csv", "").open("w") as copy:
        print(whole[: whole.index("5")], end="", file=copy, flush=True)
        night = desk.night()
    assert (night.quantities, len(night.found("unfinished_file"))) == ([], 1)
    # A copy that broke off cannot be told from a finished file, until it goes on.
    desk.put("transactions.csv", whole[: whole.index("5")])
    assert desk.night().quantities == [1, 2]
    desk.put("transactions.csv", whole)
    night = desk.night()
    assert (night.quantities, night.findings) == ([1, 25, 3], [])


def test_a_file_that_changes_while_it_is_read_is_left_for_the_next_run(desk, monkeypatch):
    desk.put("transactions.csv", log(1).rstrip(), modified=time.time())
    monkeypatch.setattr(time, "sleep", lambda seconds: desk.put("transactions.csv", log(12)))
    night = desk.night(queries=["select count(*) from store.raw_lines"])
    assert (night.answers, len(night.found("unfinished_file"))) == ([[(0,)]], 1)


def test_mistyped_years_are_set_aside_unless_a_setting_believes_them(desk):
    typos = "2025-01-05,A,N,issue,7\n2014-01-05,A,N,issue,8\n"
    desk.put("transactions.csv", log(*[1] * 20) + typos)
    desk.put("snapshots.csv", "date,item,site,on_hand\n2022-12-31,A,N,1\n2042-01-01,A,N,1\n")
    night = desk.night()
    assert [(file, line) for file, line, _, _ in night.rejects] == [
        ("snapshots.csv", 3),
        ("transactions.csv", 22),
        ("transactions.csv", 23),
    ]
    assert night.rejects[1][2:] == (
        "date 2025-01-05 lies after 2024-01-20, where the other data or input.last_date ends; "
        "if the year is right, set that",
        "2025-01-05,A,N,issue,7",
    )
    assert night.files["transactions.csv", 1] == (22, 20, 0, 0, 2, 0)
    desk.configure("[input]\nlast_date = 2025-12-31")
    assert desk.night().quantities == [1] * 20 + [7]


@pytest.mark.slow
def test_a_file_that_has_stopped_arriving_is_a_finding(desk):
    start = dt.datetime(2024, 1, 1, 12, tzinfo=dt.UTC).timestamp()
    for number in range(1, 6):
        desk.put(
            f"transactions_north_{number}.csv", log(1, first_day=number), modified=start + number * 86_400
        )
    desk.put("transactions_south.csv", log(*[1] * 20).replace(",N,", ",S,"))
    assert desk.night(as_of=dt.date(2024, 1, 8)).found("stopped_file") == []
    by_data, by_arrival = desk.night(as_of=dt.date(2024, 1, 20)).found("stopped_file")
    assert by_data.startswith("The transactions of N end on 2024-01-05")
    assert by_arrival.startswith("transactions_north_*.csv has stopped arriving")


def test_supersessions_in_a_circle_stop_the_run(desk):
    desk.put("supersessions.csv", "old_item,new_item\nA,B\nB,C\nC,B\n")
    with pytest.raises(RotableError, match=r"line 3: supersessions run in a circle: B → C → B"):
        desk.night()


@pytest.mark.long
def test_an_unchanged_table_follows_whatever_else_it_depends_on(desk):
    def counts():
        return [row[1:4] for row in desk.night().inputs["snapshots"]]

    desk.put(
        "snapshots.csv", "date,item,site,on_hand\n2024-01-01,A,N,5\n2024-01-05,B,N,20\n2024-01-09,A,N,1\n"
    )
    assert counts() == counts() == [("A", "N", 5), ("B", "N", 20), ("A", "N", 1)]
    desk.configure("[input]\nlast_date = 2024-01-06")
    assert counts() == [("A", "N", 5), ("B", "N", 20)]
    desk.put("supersessions.csv", "old_item,new_item\nA,B\n")
    assert counts()[-1] == ("B", "N", 25)
    desk.put("transactions.csv", log(2, first_day=3))
    assert counts()[-1] == ("B", "N", 23)
    desk.configure("[input]\nlast_date = 2024-01-06\ncomplete_snapshots = true")
    assert counts()[-1] == ("B", "N", 20)


def test_a_short_file_corrects_ids_of_a_long_one(desk):
    rows = "".join(f"{number},2024-01-01,A,N,issue,1\n" for number in range(100))
    desk.put("transactions_1.csv", f"id,{HEADER}{rows}")
    desk.night()
    desk.put("transactions_2.csv", f"id,{HEADER}7,2024-01-01,A,N,issue,5\n100,2024-01-02,A,N,issue,2\n")
    assert sorted(desk.night().quantities) == [1] * 99 + [2, 5]


@pytest.mark.slow
def test_a_saved_batch_is_not_kept_until_its_file_ends(desk, monkeypatch):
    monkeypatch.setattr("rotable.loading.readers.rows.BATCH_LINES", 2000)
    held, save = [], parsing._save
    monkeypatch.setattr(
        parsing, "_save", lambda *given: held.append(pa.total_allocated_bytes()) or save(*given)
    )
    desk.put("transactions.csv", HEADER + f"2024-01-01,{'A' * 100},N,issue,1\n" * 60_000)
    desk.night()
    assert min(held[-10:]) - min(held[:10]) < 2_000_000
