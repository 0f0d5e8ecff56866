"""Dates, numbers and the checks on each input."""

import datetime as dt

import pytest

from rotable.loading.readers.faults import FileFault
from tests.loading.support import HEADER, read

LEAP_DAY = (
    "2024-02-29 | 2024/2/29 | 20240229 | 29.02.2024 | 29/2/2024 | 29-FEB-24 | 29Feb2024 | Feb 29, 2024 | "
    "Thursday, 29th of February 2024 | 29. Februar 2024 | 2024-060 | 45351 | 45351.99 | "
    "2024-02-29T23:59:59Z | "
    "2024-02-29 23:30:00.123-05:00 | 29/02/2024 11:30 PM | Thu Feb 29 10:00:00 UTC 2024 | 20240229103000 | "
    "2024年2月29日 | 1709200000"
)


def dates(*texts, **settings):
    return read(HEADER + "".join(f'"{text}",A,N,issue,1\n' for text in texts), **settings)


def costs(*texts, delimiter=";", **settings):
    lines = "".join(f'A{delimiter}"{text}"\n' for text in texts)
    return read(f"item{delimiter}unit_cost\n{lines}", "items.csv", **settings)


def test_the_usual_spellings_of_a_date():
    result = dates(*LEAP_DAY.split(" | "))
    assert (set(result.column("date")), result.rejects) == ({dt.date(2024, 2, 29)}, {})


def test_what_is_no_date_is_rejected():
    texts = (
        "2023-02-29",
        "2024-13-01",
        "31/31/2024",
        "0024-01-01",
        "2204-01-01",
        "2024-02",
        "24060",
        "soon",
        "",
    )
    assert len(dates(*texts).rejects) == len(texts)


@pytest.mark.parametrize(
    ("texts", "settings", "month"),
    [
        (("03/04/2024", "25/04/2024"), {}, 4),
        (("03/04/2024", "4/25/2024"), {}, 3),
        (("03/04/24", "04/25/24"), {}, 3),
        (("03.04.2024",), {}, 4),
        (("04/04/2024",), {}, 4),
        (("03/04/2024",), {"input": {"date_order": "mdy"}}, 3),
        (("24-03-04",), {"input": {"date_order": "dmy"}, "files": [{"match": "*", "date_order": "ymd"}]}, 3),
    ],
)
def test_the_file_or_a_setting_decides_the_order(texts, settings, month):
    first = dates(*texts, **settings).column("date")[0]
    assert (first.year, first.month) == (2024, month)


@pytest.mark.parametrize(
    "texts",
    [("03/04/2024", "05/04/2024"), ("03/04/2024", "25/04/2024", "04/25/2024"), ("24-02-25", "24-03-11")],
)
def test_an_open_order_is_never_guessed(texts):
    with pytest.raises(FileFault, match=r"input\.date_order"):
        dates(*texts)


def test_proof_of_the_order_may_come_in_a_later_batch(monkeypatch):
    monkeypatch.setattr("rotable.loading.readers.rows.BATCH_LINES", 100)
    assert dates(*["03/04/2024"] * 250, "04/25/2024").column("date")[0] == dt.date(2024, 3, 4)


def test_the_usual_spellings_of_a_number():
    texts = (
        "1234.5",
        "1234,5",
        "1,234.50",
        "1.234,50",
        "1 234,5",
        "1'234.5",
        "$1,234.5",
        "1.234,5 €",
        "1.2345E3",
    )
    assert costs(*texts, "１２３４．５").column("unit_cost") == [1234.5] * 10
    signed = read(
        HEADER + "".join(f"2024-01-01,A,N,adjust,{text}\n" for text in ("4-", "(4)", "−4", "-4.0", "+4"))
    )
    assert signed.column("quantity") == [-4, -4, -4, -4, 4]


@pytest.mark.parametrize(
    ("texts", "choices", "value"),
    [
        (("1,234", "2,5"), {}, 1.234),
        (("1,234", "2.5"), {}, 1234),
        (("1.234", "1.000.000"), {}, 1234),
        (("1.234",), {"delimiter": ","}, 1.234),
        (("1.234", "2,5"), {"delimiter": ","}, 1234),
        (("0,125",), {}, 0.125),
        (("1,234",), {"input": {"decimal": "."}}, 1234),
    ],
)
def test_the_file_or_a_setting_decides_the_decimal_mark(texts, choices, value):
    assert costs(*texts, **choices).column("unit_cost")[0] == value


@pytest.mark.parametrize(("text", "delimiter"), [("1,234", ";"), ("1.234", ";"), ("1,234", ",")])
def test_an_open_decimal_mark_is_never_guessed(text, delimiter):
    with pytest.raises(FileFault, match=r"input\.decimal"):
        costs(text, "12", delimiter=delimiter)


@pytest.mark.parametrize(
    ("name", "text", "reason"),
    [
        ("transactions", HEADER + "2024-01-01,A,N,issue,1.6", "quantity '1.6' is not a whole number"),
        (
            "transactions",
            HEADER + "2024-01-01,A,N,issue,1e9",
            "quantity '1000000000' is above input.max_quantity",
        ),
        ("transactions", HEADER + "2024-01-01,,N,issue,1", "item is empty"),
        ("transactions", HEADER + "2024-01-01,A,N,,1", "code is empty"),
        ("transactions", HEADER + "2024-01-01,1.66E+12,N,issue,1", "item '1.66E+12' was spoilt"),
        (
            "transactions",
            "condition," + HEADER + "ok,2024-01-01,A,N,issue,1",
            "condition 'ok' must be one of",
        ),
        (
            "snapshots",
            "date,item,site,on_hand,backorders\n2024-01-01,A,N,1,-1",
            "backorders '-1' must be at least 0",
        ),
        ("items", "item,scrap_share\nA,5", "scrap_share '5' must be at most 1"),
        ("items", "item,unit_cost\nA,inf", "unit_cost 'inf' is not a number"),
        ("items", "item,min_level,max_level\nA,3,2", "max_level is less than min_level"),
        ("item_sites", "item,site,repair_days\nA,N,1e6", "repair_days '1e6' is beyond"),
        ("item_sites", "item,site,repair_law\nA,N,gamma", "repair_law 'gamma' is not exponential"),
        (
            "program",
            "site,from_date,to_date,hours\nN,2024-02-01,2024-01-01,1",
            "to_date is less than from_date",
        ),
        ("networks", "item,site,rho_1,rho_3,base_level,calibration_repairs\nA,N,1,1,0,1", "an empty rho"),
        ("supersessions", "old_item,new_item\nA,A", "an item cannot supersede itself"),
    ],
)
def test_a_bad_value_is_rejected_with_its_cause(name, text, reason):
    result = read(text + "\n", f"{name}.csv")
    assert not result.rows
    assert result.rejects[2].startswith(reason)


def test_lists_laws_shares_and_blanks():
    networks = "item,site,rho 1,rho_2,base level,calibration_repairs\nA,N,0.5,0.25,-2,3\nB,N,0.5,,0,1\n"
    assert read(networks, "networks.csv").columns("rho", "base_level") == [([0.5, 0.25], -2), ([0.5], 0)]
    text = "item;site;local_repair_share;repair_law;ship_law;repair_days\nA;NA;35%;Gamma 1,45;CONSTANT;n/a\n"
    [row] = read(text, "Item Sites.csv").columns(
        "site", "local_repair_share", "repair_law", "ship_law", "repair_days"
    )
    assert row == ("NA", 0.35, "gamma 1.45", "constant", None)


def test_ids_that_a_spreadsheet_rounded_do_not_merge_rows():
    result = read(
        "id,unit," + HEADER + "".join(f"{id},Pcs.,2024-01-01,A,N,Issue.,1\n" for id in ("4.9E+11", "7.0"))
    )
    assert result.column("id") == [None, "7"]
