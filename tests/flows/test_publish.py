import json
import struct

import duckdb
import pytest

from rotable.errors import RotableError
from rotable.schemas.outputs import OUTPUTS
from rotable.schemas.settings import build_settings, load_settings
from rotable.schemas.table import Column, Table
from rotable.warehouse.output_checks import check_output
from tests.flows import nights
from tests.flows.nights import ask, run_ids


def test_main_holds_exactly_the_declared_tables_and_columns(first_night):
    published = ask(
        first_night,
        "select table_name, list(column_name order by column_index) from duckdb_columns() "
        "where database_name = 'published' and schema_name = 'main' group by all",
    )
    assert dict(published) == {name: table.names for name, table in OUTPUTS.items() if not table.internal}


@pytest.mark.parametrize("catalog", ["duckdb_tables()", "duckdb_columns()"])
def test_everything_that_people_query_has_a_comment(first_night, catalog):
    comments = ask(
        first_night,
        f"select comment from {catalog} where database_name = 'published' and schema_name != 'internal'",
    )
    assert comments
    assert all(comment for (comment,) in comments)


def test_the_file_has_the_storage_version_of_duckdb_1_0(first_night):
    # The header's layout and the number 64 are in DuckDB's documentation, under "Storage Versions".
    assert struct.unpack("<8x4sQ", first_night.published.read_bytes()[:20]) == (b"DUCK", 64)


def test_rows_come_in_the_order_of_their_key(first_night):
    keys = ask(first_night, "select item, site, from_date from balances")
    assert keys == sorted(keys)


def test_a_long_history_is_a_finding(workspace, monkeypatch):
    told = "select count(*) from findings where kind = 'long_history'"
    assert ask(workspace, told) == [(0,)]
    monkeypatch.setattr("rotable.warehouse.publish._LONG_HISTORY_ROWS", 1)
    nights.run(workspace, ["publish"])
    assert ask(workspace, told) == [(1,)]


@pytest.mark.long
def test_history_keeps_each_runs_plan_for_as_long_as_the_settings_say_and_no_secret(workspace):
    [first] = run_ids(workspace)
    with duckdb.connect(workspace.store) as store:
        store.execute("update history.runs set finished_at = finished_at - interval 10 days")
    second = nights.run(workspace, ["publish"])
    assert run_ids(workspace) == [second, first]
    plan = ask(workspace, "from repair_plan")
    overrides = ["repair.budget=0", "publish.history_days=9", "alerts.webhook=http://127.0.0.1/hooks/s3cret"]
    third = nights.run(workspace, overrides=overrides)

    assert run_ids(workspace) == [third, second]
    assert ask(workspace, "select count(distinct run_id) from history.headlines") == [(2,)]
    assert plan
    assert ask(workspace, "from repair_plan") == []
    kept = ask(workspace, "from history.repair_plan")
    assert sorted(kept, key=str) == sorted([(second, *row) for row in plan], key=str)
    [(settings,), _] = ask(workspace, "select settings from runs")
    assert "s3cret" not in settings
    assert build_settings(json.loads(settings)) == load_settings(workspace.settings_file, overrides[:2])


@pytest.mark.long
def test_history_from_before_a_column_existed_gains_it(workspace):
    with duckdb.connect(workspace.store) as store:
        store.execute("alter table history.repair_plan drop reason")
    second = nights.run(workspace, ["publish"])
    assert ask(workspace, "select distinct run_id from history.repair_plan where reason > ''") == [(second,)]


def test_a_wrong_table_is_not_published(workspace):
    old = workspace.published.read_bytes()
    with duckdb.connect(workspace.work) as work:
        work.execute("update availability set probability = 1.5 where rowid = 3")
    with pytest.raises(RotableError, match=r"availability.*probability must be at most 1"):
        nights.run(workspace, ["publish"])
    assert workspace.published.read_bytes() == old


def test_stages_run_on_their_own_but_never_publish_a_mixture(workspace):
    nights.run(workspace, ["stock"], ["stock.budget=1"])
    with pytest.raises(RotableError, match="diagnose has not finished"):
        nights.run(workspace, ["publish"], ["stock.budget=1"])
    with pytest.raises(RotableError, match="stock ran with other settings"):
        nights.run(workspace, ["diagnose", "publish"])
    assert len(run_ids(workspace)) == 1


SAMPLE = Table(
    "sample",
    "number",
    (
        Column("id", "bigint", "", required=True),
        Column("share", "double", "", minimum=0, maximum=1),
        Column("gain", "double", ""),
        Column("kind", "varchar", "", choices=("a", "b")),
    ),
    key=("id",),
)


@pytest.fixture
def sample():
    with duckdb.connect() as db:
        db.execute(
            "create table sample as select range as id, nullif(range % 11, 3) / 10 as share, "
            "nullif(range, 5)::double as gain, ['a', 'b', null][range % 3 + 1] as kind from range(200000)"
        )
        yield db


def test_a_sound_table_with_nulls_passes(sample):
    check_output(sample, SAMPLE)
    sample.execute("delete from sample")
    check_output(sample, SAMPLE)


@pytest.mark.parametrize(
    ("damage", "fault"),
    [
        ("id = null", "id must not be empty"),
        ("id = 7", "several rows have {'id': 7}"),
        ("share = -1e-12", "share must be at least 0"),
        ("share = 1.000001", "share must be at most 1"),
        ("gain = 'nan'", "gain must be a finite number"),
        ("gain = '-inf'", "gain must be a finite number"),
        ("kind = 'ab'", "kind must be one of a, b"),
    ],
)
def test_one_wrong_cell_among_many_rows_is_found(sample, damage, fault):
    sample.execute(f"update sample set {damage} where id = 154321")
    with pytest.raises(RotableError, match=fault):
        check_output(sample, SAMPLE)
