"""The workbook, marked and put in the inbox, over several mornings."""

import csv
import shutil

import openpyxl
import pytest

from rotable.report.explain import explain
from rotable.warehouse.published import open_published
from rotable.warehouse.workspace import Workspace
from tests.support import STAGES, day, night, rows

FILES = {
    "sites.csv": "site,parent,fleet,ship_days\nDepot,,0,\nBase,Depot,10,3\n",
    "items.csv": "item,repair_cost\nA,1000\nB,1000\nC,1000\nM,1000\n",
    "item_sites.csv": "item,site,demand_per_year,local_repair_share,repair_days\n"
    + "".join(
        f"{item},Base,{rate},0,\n{item},Depot,0,1,20\n"
        for item, rate in zip("ABCM", (60, 40, 20, 2), strict=True)
    ),
    "snapshots.csv": "date,item,site,on_hand,backorders,unserviceable\n"
    + "".join(f"{day(1)},{item},Depot,0,0,1\n{day(1)},{item},Base,0,0,0\n" for item in "ABC")
    + f"{day(1)},M,Depot,1,0,0\n{day(1)},M,Base,0,1,0\n",
}
SETTINGS = ["repair.budget=2000", "repair.forecast_runs=0", "compute.threads=1"]
LIST = "select action, item, is_new from actions where action in ('repair', 'move') order by all"


def mark(workspace, name, marks):
    book = openpyxl.load_workbook(workspace.reports / "latest.xlsx")
    header, *lines = book["Actions"].iter_rows()
    column = {cell.value: place for place, cell in enumerate(header)}
    for line in lines:
        line[column["Decision"]].value = marks.get((line[column["Action"]].value, line[column["Item"]].value))
    book.save(workspace.inbox / name)
    return book


@pytest.fixture(scope="module")
def first_morning(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("first"))
    workspace.inbox.mkdir()
    for name, text in FILES.items():
        (workspace.inbox / name).write_text(text)
    with night(workspace, STAGES, SETTINGS) as context:
        assert rows(context, LIST) == [("move", "M", True), ("repair", "A", True), ("repair", "B", True)]
    return workspace


@pytest.fixture
def workspace(first_morning, tmp_path):
    return Workspace(shutil.copytree(first_morning.root, tmp_path / "copy"))


def test_marked_lines_stay_away_and_the_plan_allows_for_them(workspace):
    marks = {("repair", "A"): "Done", ("repair", "B"): "rejected ", ("move", "M"): "done"}
    mark(workspace, "Monday's list.xlsx", marks)
    with night(workspace, STAGES[:-1], SETTINGS, as_of=day(2)) as context:
        # The money of the repair that was refused goes to the next best; that of the one done is spent.
        assert rows(context, LIST) == [("repair", "C", True)]
        assert rows(context, "select item from repair_plan where recommended") == [("C",)]
        assert rows(context, "select count(*) from shipments where item = 'M'") == [(0,)]
        assert rows(
            context, "select input, rows_used, rows_rejected from files where file like 'Monday%'"
        ) == [("decisions", 3, 0)]
        assert rows(context, "select message from findings where message like '%Monday%'") == []
    with open_published(workspace) as db:
        sections = {name: result.fetchall() for name, result in explain(db, "B")}
    assert [row[4] for row in sections["decisions"]] == ["rejected"] and sections["risk"]


@pytest.mark.long
def test_what_the_records_show_counts_once_and_what_they_never_show_comes_back(workspace):
    mark(workspace, "decisions.xlsx", {("repair", "A"): "done", ("move", "M"): "done"})
    log = f"date,item,site,code,quantity,condition\n{day(2)},A,Depot,induct,1,unserviceable\n"
    (workspace.inbox / "transactions.csv").write_text(log)
    with night(workspace, STAGES[:-1], SETTINGS, as_of=day(2)) as context:
        assert rows(context, "select item, unrecorded from decisions order by all") == [("A", 0), ("M", 1)]
        assert rows(context, "select item, due from commitments where due > 0") == [("M", 1)]
        assert rows(context, LIST) == [("repair", "B", False)]
    with night(workspace, STAGES[:-2], SETTINGS, as_of=day(9)) as context:
        assert rows(context, LIST) == [("move", "M", True), ("repair", "B", False)]
        assert rows(context, "select item from findings where kind = 'decision_unrecorded'") == [("M",)]


@pytest.mark.long
def test_the_sheet_saved_as_text_puts_a_line_off_and_a_mistyped_word_is_rejected(workspace):
    book = mark(workspace, "unsaved.tmp", {("repair", "A"): "later", ("repair", "B"): "dnoe"})
    with (workspace.inbox / "list.csv").open("w", newline="") as file:
        csv.writer(file, delimiter=";").writerows(book["Actions"].values)
    with night(workspace, STAGES[:-2], SETTINGS, as_of=day(7)) as context:
        assert [item for _, item, _ in rows(context, LIST)] == ["M", "B", "C"]
        [(file, reason)] = rows(context, "select file, reason from rejects")
        assert file == "list.csv" and "done, rejected, later" in reason
    with night(workspace, STAGES[:-2], SETTINGS, as_of=day(8)) as context:
        assert [item for _, item, _ in rows(context, LIST)] == ["M", "A", "B"]
