"""The workbook, as two independent readers see it."""

import datetime as dt
from functools import cache

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from rotable.report import workbook


@cache
def load(workspace):
    return openpyxl.load_workbook(workspace.reports / "latest.xlsx")


def column(sheet, label):
    [cells] = [cells for cells in sheet.columns if cells[0].value == label]
    return cells[1:]


def test_the_lists_are_whole_and_ready_to_filter(fleet, ask):
    book = load(fleet)
    shown = [sheet.title for sheet in book if sheet.sheet_state == "visible"]
    assert book.active.title == "Actions"
    assert [name for name in shown if "move" in name.lower() or name == "Shipments"] == ["Moves"]
    for name, table in (("Shipments", "shipments"), ("Findings", "findings"), ("Rejects", "rejects")):
        assert [(book[name].max_row - 1,)] == ask(fleet, f"select count(*) from {table}")
    for sheet in book.worksheets[:-1]:
        assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("A2", sheet.dimensions)
    assert [row[:6] for row in book["Repair list"].values][1:] == ask(
        fleet,
        "select rank, item, description, site, quantity, cost from repair_plan "
        "join item_list using (item) where recommended order by rank",
    )


def test_a_trials_workbook_opens_on_its_warnings(troubled):
    book = load(troubled)
    assert [line[0] for line in book.active.values][:2] == ["TRIAL RUN", "CHECK THIS (1)"]
    assert column(book["Actions"], "Stock guessed")[0].value == "yes"
    assert [cell.value for cell in column(book["Vendors"], "Vendor")][:1] == ["TARDY"]
    assert column(book["Rogue units"], "Chance for an ordinary unit")[0].value == 1e-6


def test_numbers_and_dates_are_real(fleet, ask):
    book = load(fleet)
    assert {cell.data_type for cell in column(book["Buy list"], "Cost ($)")} == {"n"}
    assert [(cell.value,) for cell in column(book["Shipments"], "Ready on")] == [
        (dt.datetime.combine(date, dt.time()),)
        for (date,) in ask(fleet, "select ready_date from shipments order by rank")
    ]


def test_descriptions_are_never_formulas(fleet):
    cells = column(load(fleet)["Repair list"], "Description")
    assert "=1+2" in {cell.value for cell in cells}
    assert {cell.data_type for cell in cells} == {"s"}


@pytest.mark.slow
def test_any_text_comes_back_as_it_was(altered, awkward_texts):
    texts = [
        "0012345",
        "12E3",
        " padded ",
        "two\r\nlines",
        "<r>rich</r>",
        "]]>",
        "_x0041_x0042_x0043_",
        *awkward_texts,
    ]
    values = ", ".join(
        "('f', {}, 'why', '{}', 1)".format(n, t.replace("'", "''")) for n, t in enumerate(texts)
    )
    workspace = altered(
        f"""delete from rejects; insert into rejects values {values},
        ('f', 98, 'why', 'a' || chr(0) || chr(27), 1), ('f', 99, 'why', repeat('😀', 40000), 1)"""
    )
    rows = (
        CalamineWorkbook.from_path(workspace.reports / "latest.xlsx").get_sheet_by_name("Rejects").to_python()
    )
    *plain, controls, long = (row[3] for row in rows[1:])
    assert plain == texts
    assert controls == "a\N{REPLACEMENT CHARACTER}\N{REPLACEMENT CHARACTER}"
    assert 0 < len(long.encode("utf-16-le")) // 2 <= 32_767
    assert column(load(workspace)["Rejects"], "The row in the file")[0].number_format == "@"


@pytest.mark.slow
def test_rows_beyond_excels_limit_are_owned_up_to(altered, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_ROWS", 2)
    book = load(altered())
    assert book["Rejects"].max_row == 3
    assert dict(book["About"].values)["Rejects"] == (
        '3 rows. Excel has room for only the first 2. From: rotable query "from rejects"'
    )


def test_the_material_flow_sheet_has_each_sites_units(fleet, ask):
    header, *lines = load(fleet)["Material flow"].values
    assert header[:3] == ("Item", "Site", "Removed a year")
    assert lines
    assert [line[:3] for line in lines] == ask(
        fleet, "select item, site, round(removed, 3) from material_flow order by all"
    )


def test_the_year_sheet_adds_up_and_has_a_tenth_less_and_more(fleet, ask, sections):
    sheet = load(fleet)["Year plan"]
    names, repairs, totals, availability = (
        [cell.value for cell in column(sheet, label)]
        for label in ("Period", "Repairs ($)", "Total ($)", "Expected availability")
    )
    assert names[11:] == ["Period 12", "Total", "With a tenth less", "With a tenth more"]
    assert [(value,) for value in repairs[:12]] == ask(
        fleet, "select repair_cost from year_plan order by from_date"
    )
    assert totals[12] == pytest.approx(sum(totals[:12]), abs=1)
    assert totals[13:] == pytest.approx([0.9 * totals[12], 1.1 * totals[12]], rel=0.01)
    assert availability[13] < availability[12] < availability[14]
    assert "Money in each period of 30 days" in sections(fleet)["year"]
