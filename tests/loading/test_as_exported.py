"""Lists and words of real systems that would otherwise be read as something else. The data is invented."""

import pytest

from rotable.loading.readers import rows
from rotable.loading.readers.resemblance import best_guess
from tests.loading.support import read
from tests.support import day

WITH_TABS = """31.03.2024\t\tMaterial Document List\t1

\tMaterial\t\t\t\tMaterial Description\t\t\tPlnt\tName 1
\tSLoc\tMvT\tS\tMat. Doc.\tItem\tPstng Date\tQuantity in UnE\tEUn

\t100-100\t\t\t\tPump\t\t\t1000\tHamburg
\t0001\t101\t\t5000000012\t1\t15.01.2024\t10\tPC
\t\t551\tO\t4900000012\t1\t20.01.2024\t1-\tPC
31.03.2024\t\tMaterial Document List\t2
\tMaterial\t\t\t\tMaterial Description\t\t\tPlnt\tName 1
\tSLoc\tMvT\tS\tMat. Doc.\tItem\tPstng Date\tQuantity in UnE\tEUn
\t0001\t261\t\t4900000013\t1\t25.01.2024\t2-\tPC
\t* Total
\t\t\t\t\t\t\t8\tPC

\t10.20.3040\t\t\t\t1/2-14 NPT\t\t\t2000\tBerlin
\t0001\t261\t\t4900000014\t1\t26.01.2024\t1-\tPC
"""
UNCONVERTED = """31.03.2024          Material Document List          1
------------------------------------------------------------
|Material           Material Description       Plnt Name 1 |
|SLoc MvT S Mat. Doc.  Item Pstng Date       Quantity  BUn |
|----------------------------------------------------------|
|100-100            Pump 100 kW                1000 Hamburg|
|0001 101   5000000012    1 15.01.2024  0000000000010  PC  |
|     551 O 4900000012    1 20.01.2024              1- PC  |
|0001 261   4900000013    1 25.01.2024              2- PC  |
|* Total                                                   |
|                                                   8  PC  |
|----------------------------------------------------------|
|10.20.3040         1/2-14 NPT                 2000 Berlin |
|0001 261   4900000014    1 26.01.2024              1- PC  |
------------------------------------------------------------
"""


@pytest.mark.parametrize("text", [WITH_TABS, WITH_TABS.replace("\t", ";"), UNCONVERTED], ids=range(3))
def test_an_mb51_that_is_grouped_by_material(text, monkeypatch):
    monkeypatch.setattr(rows, "BATCH_LINES", 4)
    monkeypatch.setattr(rows.faults, "MAX_LINES_OF_TEXT", 1)
    found = read(text, "export.txt")
    assert not found.rejects
    assert found.columns("date", "item", "site", "code", "quantity") == [
        (day(15), "100-100", "1000", "receipt", 10),
        (day(25), "100-100", "1000", "issue", 2),
        (day(26), "10.20.3040", "2000", "issue", 1),
    ]


def test_a_repair_orders_status_and_flags_give_its_outcome():
    states = [
        "Closed - BER,N",
        "Scrapped at vendor,",
        "Closed,Y",
        "CLOSED_NFF,N",
        "BER pending,",
        "Not cancelled,",
    ]
    states += ["CANX,", "Cancelled by buyer,", "Returned as is,"]
    lines = "".join(f"A,N,2024-01-02,{state}\n" for state in states)
    found = read(f"P/N,Station,Date Sent,Status,Scrap\n{lines}", "repair_orders.csv")
    outcomes = [row["outcome"] for row in found.rows if not row["is_ignored"]]
    assert outcomes == ["scrapped", "scrapped", "scrapped", "no_fault", None, None]
    assert list(found.rejects) == [10] and "returned as is" in found.rejects[10]


def test_a_unit_that_we_lend_is_not_owed():
    lines = "".join(f"A,N,2024-01-02,{words}\n" for words in ("IN,Loan in", "OUT,Loan", ",Loan out"))
    found = read(f"P/N,Station,Start Date,Direction,Type\n{lines}", "loans.csv")
    assert (found.column("is_ignored"), found.rejects) == ([False, True, True], {})


@pytest.mark.parametrize("text", ["Qty,Status\nA,N,2,SV\nA,N,3,US", "Qty,SV Qty,Qty U/S\nA,N,5,2,3"])
def test_a_count_keeps_failed_units_off_the_shelf(text):
    found = read(f"P/N,Station,{text}\n", "snapshots 2024-01-31.csv")
    assert [sum(filter(None, found.column(name))) for name in ("on_hand", "unserviceable")] == [2, 3]


def test_an_unread_column_that_contradicts_the_reading_is_named(desk):
    desk.put("snapshots 2024-01-31.csv", "P/N,Station,Qty,Stock Type\nA,N,2,Good\nA,N,1,Quarantine\n")
    desk.put("snapshots 2024-01-30.csv", "P/N,Station,S/N,Date\nB,N,1,2023-05-01\nB,N,2,2023-07-01\n")
    desk.put("repair_orders.csv", "P/N,Station,Date Sent,Date Returned,Status\nA,N,2024-01-02,,Closed\n")
    desk.put("removals.csv", "P/N,Station,Date,Defect Cleared\nA,N,2024-01-02,2024-01-05\n")
    night = desk.night(["ingest", "validate"])
    removals, repairs, count = night.found("unread_column")
    assert 'replaced_date = "Defect Cleared"' in removals
    assert "line 2: the status is 'Closed'" in repairs
    assert "line 3" in count and 'condition = "Stock Type"' in count
    assert "lists each serial once" in night.found("doubtful_dates")[0]


@pytest.mark.parametrize(
    ("name", "text", "table", "columns"),
    [
        (
            "Stock on hand 31-03-2024.csv",
            "Part Number,Description,Serial Number,Station,Condition,Qty,Receipt Date,Expiry Date\n"
            "A,PUMP,S1,FRA,OH,1,2023-05-01,2025-01-01",
            "snapshots",
            {"item": "Part Number", "site": "Station", "on_hand": "Qty", "serial": "Serial Number"}
            | {"condition": "Condition"},
        ),
        (
            "RO Report.csv",
            "RO #,Part #,Location,Date Sent,Date Rec'd\nR1,A,FRA,01/15/2024,2/20/24 10:00 AM",
            "repair_orders",
            {"document": "RO #", "item": "Part #", "site": "Location", "sent_date": "Date Sent"}
            | {"returned_date": "Date Rec'd"},
        ),
    ],
)
def test_the_guess_at_an_airlines_export(name, text, table, columns):
    guess = best_guess(name, text.splitlines(), False)
    assert (guess.table, guess.columns) == (table, columns)
