"""A workspace that version 0.1.0 wrote: `examples/small_fleet` after one night, with the scenario `lean`."""

import tarfile
from pathlib import Path

import duckdb
import pytest

import rotable
from rotable.tasks.stages import STAGES
from rotable.warehouse.workspace import Workspace
from tests.support import night


@pytest.fixture
def released(tmp_path):
    with tarfile.open(Path(__file__).parent / "workspace_0_1_0.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    return Workspace(tmp_path)


def published(workspace, sql):
    with duckdb.connect(workspace.published, read_only=True) as db:
        return set(db.execute(sql).fetchall())


def test_its_results_and_scenario_can_be_used_before_any_new_night(released):
    budget = "select value from headlines where name = 'repair_budget'"
    for scenario, money in ((None, 6000), ("lean", 3000)):
        assert list(rotable.query(budget, workspace=released.root, scenario=scenario)["value"]) == [money]
    with night(released, ["report"]):
        assert list(released.reports.glob("*.html"))
    rotable.whatif("busy", {"whatif.flying": 1.2, "repair.forecast_runs": 2}, workspace=released.root)
    [note] = rotable.query("from notes where topic = 'version'", workspace=released.root, scenario="busy")[
        "message"
    ]
    assert "Rotable 0.1.0 published these fits" in note


@pytest.mark.slow
def test_a_new_night_keeps_its_tables_columns_and_history(released):
    columns = (
        "select schema_name, table_name, column_name, data_type from duckdb_columns() "
        "where schema_name in ('main', 'history') and not internal"
    )
    plans = "select run_id, method, rank, item, quantity from history.repair_plan"
    files = "select file, rows_read from files"
    before = [published(released, sql) for sql in (columns, plans, files)]
    with night(released, STAGES, ["repair.forecast_runs=2"]):
        pass
    for old, sql in zip(before, (columns, plans, files), strict=True):
        assert old and old <= published(released, sql)


def test_a_column_that_it_passed_over_is_announced_and_stops_nothing(released):
    words = "".join(f"P{number},5,vital,P{number % 2}\n" for number in range(20))
    (released.inbox / "items more.csv").write_text(f"item,unit_cost,essentiality,prime_item\n{words}")
    with night(released, ["ingest", "validate"]) as context:
        assert context.value("select count(*) from input_items where unit_cost = 5") == 2
        said = context.value("select message from findings where kind = 'newly_read'")
        assert "items more.csv" in said and "essentiality, prime_item" in said
