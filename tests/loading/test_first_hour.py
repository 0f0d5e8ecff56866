"""Small, unusual and legitimate files, which no guard may spoil."""

import datetime as dt
import io
import time
from unittest.mock import Mock

import duckdb
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from rotable.cli.dry_run import dry_run
from rotable.errors import RotableError
from rotable.loading.readers.dates import find_date_order
from rotable.loading.readers.faults import FileFault
from rotable.loading.readers.inbox import has_data_suffix, rule_for
from rotable.schemas.settings import build_settings
from tests.loading.support import HEADER, log, read


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("Item summary.csv", None),
        ("item_site.csv", None),
        ("Site scan.txt", None),
        ("Transaction summary.csv", None),
        ("Item Sites.csv", "item_sites"),
        ("OpenOrders.csv", "open_orders"),
        ("snapshots/Site stock.csv", "snapshots"),
    ],
)
def test_the_next_word_does_not_complete_a_tables_name(name, table):
    assert rule_for(name, "", build_settings({})).table == table


def test_a_readme_among_the_files_is_no_table():
    assert not has_data_suffix("transactions/README.txt")


def test_codes_and_units_that_differ_only_in_spelling_keep_their_meanings():
    cells = ("r,1,m", "R,1,M", "A-1,1,", "A1,1,", "a 1,1,")
    text = "date,item,site,code,quantity,unit\n" + "".join(f"2024-01-01,A,N,{rest}\n" for rest in cells)
    codes = {"r": "receipt", "R": "ISU", "A-1": "scrap", "A1": "adjust"}
    result = read(text, codes=codes, units={"m": 2, "M": 1000})
    assert result.columns("code", "quantity") == [
        ("receipt", 2),
        ("issue", 1000),
        ("scrap", 1),
        ("adjust", 1),
    ]
    assert list(result.rejects) == [6]


def test_more_spellings_of_one_day():
    spellings = (
        "25032024",
        "Mon Mar 25 2024 10:00:00 GMT+0100 (CET)",
        "2024-03-25T10:00:00+01:00[Europe/Paris]",
        "2024-03-25 10:00:00 +0000 UTC",
        "2024-03-25+01:00",
        "20240325T103000+0100",
        "25.03.2024 10:30 Uhr",
        "25/03/2024 - 10:30",
        "25/03/2024 13h05",
    )
    result = read(HEADER + "".join(f"{text},A,N,issue,1\n" for text in spellings))
    assert result.column("date") == [dt.date(2024, 3, 25)] * len(spellings)


@pytest.mark.parametrize("text", ["240325", "24-03-25"])
def test_one_days_file_does_not_guess_where_the_year_is(text):
    with pytest.raises(FileFault, match="first or last"):
        find_date_order([[text]])


def test_a_reports_selection_is_not_its_header_nor_its_total_an_item():
    text = "Item:,all,Site:,all\n\nitem,site,stock_level\nA,N,2\nTotal,All,2\n"
    assert read(text, "item_sites.csv").columns("item", "stock_level") == [("A", 2)]


def test_defaults_may_be_spelt_out():
    assert read("site,repair_servers\nD,Unlimited\n", "sites.csv").column("repair_servers") == [None]
    laws = read("item,site,repair_law,ship_law\nA,N,exponential 1.0,constant 0\n", "item_sites.csv")
    assert laws.columns("repair_law", "ship_law") == [("exponential", "constant")]


def test_parquet_may_have_nested_columns():
    file = io.BytesIO()
    nested = {
        "tags": [["a"]],
        "size": [{"unit": "m"}],
        "pairs": pa.array([[("a", "b")]], pa.map_("str", "str")),
    }
    pq.write_table(pa.table({"item": ["A"], "unit_cost": [1.5]} | nested), file)
    assert read(file.getvalue(), "items.parquet").columns("item", "unit_cost") == [("A", 1.5)]


def test_a_part_number_too_long_for_a_workbooks_number_is_rejected():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (["item"], [1560011526387], [1234567890123456789]):
        book.active.append(row)
    book.save(file)
    result = read(file.getvalue(), "items.xlsx")
    assert (result.column("item"), list(result.rejects)) == (["1560011526387"], [3])


def test_a_maximo_return_takes_stock_out_at_either_end():
    header = "ITEMNUM,FROMSTORELOC,TOSTORELOC,TRANSDATE,ISSUETYPE,QUANTITY\n"
    result = read(header + "A,C,,2024-01-01,RETURN,-2\nA,,C,2024-01-01,RETURN,-2\n")
    assert result.columns("site", "code", "quantity") == [("C", "receipt", -2)] * 2


def test_odoo_is_known_without_its_reference():
    header = "Date,Product,Lot/Serial Number,From,To,Quantity,Status\n"
    rows = (f"2024-01-01,[A] x,,Vendors,WH/Stock,5,{status}\n" for status in ("Done", "Draft"))
    assert read(header + "".join(rows)).columns("item", "site") == [("A", "WH")]


@pytest.mark.long
@pytest.mark.parametrize(
    ("rows", "rejected_lines"),
    [
        (log(*[1] * 20) + "2023-01-01,A,N,receipt,50\n", []),
        (log(*[1] * 20) + "2024-12-20,A,N,issue,1\n", []),
        (log(*[1] * 20) + "2023-01-09,A,N,issue,1\n2025-02-01,A,N,receipt,1\n", [22, 23]),
        (log(1) + "1993-10-15,A,N,issue,1\n", []),
        (log(1) + "2094-01-02,A,N,issue,1\n", [3]),
    ],
)
def test_a_short_log_keeps_far_rows_that_no_mistyped_year_explains(desk, rows, rejected_lines):
    desk.put("transactions.csv", rows)
    assert [line for _, line, _, _ in desk.night().rejects] == rejected_lines


def test_lost_values_and_idle_patterns_are_findings(desk):
    desk.configure('[[files]]\nmatch = "item.csv"\ndecimal = ","\n[[files]]\nmatch = "items*"\ndecimal = "."')
    desk.put("items.csv", "item,unit_cost\nA,1\nB,2\nC,\n")
    desk.put("items_repair.csv", "item,repair_cost\nA,5\nC,5\nD,5\n")
    night = desk.night()
    [lost], [idle] = night.found("conflicting_rows"), night.found("unused_setting")
    assert lost.startswith("items_repair.csv replaces 1 row of other files but has no unit_cost")
    assert "'item.csv'" in idle


def test_a_sheet_that_stops_the_run_can_be_passed_over(desk):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(HEADER.strip().split(","))
    book.create_sheet("Summary").append(["item", "site", "quantity"])
    book.save(file)
    desk.put("transactions.xlsx", file.getvalue())
    with pytest.raises(RotableError, match=r'match = "transactions\.xlsx#Summary", table = "ignore"'):
        desk.night()
    desk.configure('[[files]]\nmatch = "transactions.xlsx#Summary"\ntable = "ignore"')
    assert list(desk.night().files) == [("transactions.xlsx#Sheet", 1)]


def test_very_long_cells_take_no_minutes():
    text = f"a{' ' * 90_000}b\nitem,site,repair_law\nA,N,gamma {'1' * 90_000}x\n"
    started = time.process_time()
    assert list(read(text, "item_sites.csv").rejects) == [3]
    assert time.process_time() - started < 10


def test_a_check_names_unlisted_sites_and_explains_a_want_of_memory(desk, monkeypatch):
    desk.put("transactions.csv", log(1))
    desk.put("sites.csv", "site\nNORTH\n")
    lines, _ = dry_run(desk.workspace, build_settings({}), print)
    assert any(line.startswith("- N: The site is not in `sites`") for line in lines)
    monkeypatch.setattr(
        "rotable.loading.ingest.load_inbox", Mock(side_effect=duckdb.OutOfMemoryException("8 GB"))
    )
    with pytest.raises(RotableError, match="could not finish: 8 GB"):
        dry_run(desk.workspace, build_settings({}), print)


def test_a_single_bracket_is_explained():
    with pytest.raises(RotableError, match=r"write \[\[ignore\]\], with two brackets"):
        build_settings({"ignore": {"code": "ISU"}})
