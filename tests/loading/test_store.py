"""The store's format, and a cache that is right whenever a run is killed."""

import gzip
import shutil
from contextlib import closing
from pathlib import Path

import duckdb
import pytest

from rotable.cli import main
from rotable.errors import RotableError
from rotable.schemas.settings import build_settings
from rotable.tasks import stages
from rotable.tasks.night import Night
from rotable.warehouse import store
from tests.loading.support import Desk, log

FORMAT_1 = Path(__file__).parent / "store_format_1.duckdb.gz"


@pytest.fixture
def old_desk(desk):
    """A workspace with an empty inbox and a store of format 1, which must never be written anew."""
    desk.workspace.warehouse.mkdir()
    desk.workspace.store.write_bytes(gzip.decompress(FORMAT_1.read_bytes()))
    return desk


@pytest.mark.parametrize("number", range(1, len(store.MIGRATIONS) + 1))
def test_a_store_of_each_format_opens(old_desk, number):
    fixture = FORMAT_1.with_name(f"store_format_{number}.duckdb.gz")
    old_desk.workspace.store.write_bytes(gzip.decompress(fixture.read_bytes()))
    night = old_desk.night(queries=["select count(*) from store.history.runs"])
    assert (night.quantities, night.answers) == ([1, 2, 3], [[(1,)]])
    assert [row[:3] for row in night.inputs["items"]] == [("A", "Pümpe", 1.234)]
    assert [row[0] for row in night.inputs["sites"]] == ["Görlitz", "N"]
    assert [row[:2] for row in night.rejects] == [("transactions.csv", 5)]


def test_a_newer_store_is_refused_untouched(old_desk):
    with duckdb.connect(old_desk.workspace.store) as db:
        db.execute("insert into format values (99)")
    before = old_desk.workspace.store.read_bytes()
    with pytest.raises(RotableError, match="format 99, from a newer Rotable"):
        old_desk.night()
    assert old_desk.workspace.store.read_bytes() == before


def test_a_damaged_store_is_refused_untouched(old_desk):
    old_desk.workspace.store.write_bytes(b"not a database" * 1000)
    with pytest.raises(RotableError, match="restore it from a backup"):
        old_desk.night()
    assert old_desk.workspace.store.read_bytes() == b"not a database" * 1000


def test_a_migration_makes_a_backup_first_and_is_all_or_nothing(old_desk, monkeypatch):
    migration = old_desk.workspace.root / "next.sql"
    monkeypatch.setattr(store, "MIGRATIONS", [*store.MIGRATIONS, migration])
    migration.write_text("create table store.added (x int); select error('no')")
    with pytest.raises(duckdb.Error):
        old_desk.night(stages=())
    migration.write_text("create table store.added (x int)")
    newest = old_desk.night(stages=(), queries=["select max(version) from store.format"])
    assert newest.answers == [[(len(store.MIGRATIONS),)]]
    with duckdb.connect(old_desk.workspace.warehouse / "store.format-1.backup.duckdb") as backup:
        assert backup.execute("select max(version) from format").fetchall() == [(1,)]
        assert backup.execute("select count(*) > 0 from raw_lines").fetchall() == [(True,)]


def test_the_cache_does_not_outlive_its_store(desk):
    desk.put("transactions.csv", log(1))
    desk.night()
    desk.workspace.store.unlink()
    desk.put("transactions.csv", log(2))
    assert desk.night().quantities == [2]


class Watched:
    """A connection that copies the warehouse after some statements: what a kill there would leave."""

    MOMENTS = (
        "into store.files",
        "into read_files",
        "set is_settled",
        "table listed_files",
        "view input_transactions",
    )

    def __init__(self, db, workspace, copies):
        self.db, self.workspace, self.copies = db, workspace, copies

    def __getattr__(self, name):
        return getattr(self.db, name)

    def __enter__(self):
        return self

    def __exit__(self, *fault):
        self.db.close()

    def execute(self, sql, *parameters):
        result = self.db.execute(sql, *parameters)
        if any(moment in sql for moment in self.MOMENTS):
            copy = self.workspace.root.with_name(f"killed-{len(self.copies)}")
            self.copies.append(shutil.copytree(self.workspace.root, copy))
        return result


@pytest.mark.long
def test_the_night_after_a_kill_equals_a_clean_one(tmp_path, monkeypatch):
    desk, copies, connect = Desk(tmp_path / "desk"), [], stages.connect_work
    desk.put("transactions_1.csv", log(1, 2))
    desk.put("transactions_2.csv", log(2, 3, first_day=2))
    desk.night()
    desk.put("transactions_2.csv", log(2, 3, 4, "x", first_day=2))
    with monkeypatch.context() as patch:
        patch.setattr(stages, "connect_work", lambda *given: Watched(connect(*given), desk.workspace, copies))
        clean = desk.night()
    assert (clean.quantities, len(copies)) == ([1, 2, 3, 4], 6)
    for copy in copies:
        assert vars(Desk(copy).night()) == vars(clean)


def test_a_missing_store_stops_a_workspace_that_has_published(desk, capsys):
    desk.workspace.warehouse.mkdir()
    desk.workspace.published.write_text("the history")
    with pytest.raises(RotableError, match=r"is missing.*Restore it.*start again on purpose"):
        desk.night()
    assert main(["check", "-w", str(desk.workspace.root)]) == 1
    assert "is missing" in capsys.readouterr().err and not desk.workspace.store.exists()


def damage(path, table):
    """Flip a byte in the last block of a table."""
    with duckdb.connect(path) as db:
        [(block,)] = db.execute(f"select max(block_id) from pragma_storage_info('{table}')").fetchall()
    data = bytearray(path.read_bytes())
    data[3 * 4096 + block * 2**18 + 1000] ^= 1
    path.write_bytes(data)


@pytest.mark.long
def test_a_damaged_cache_is_rebuilt_and_a_damaged_store_is_noticed(desk):
    workspace = desk.workspace
    desk.put("transactions.csv", log(1, 2))
    desk.night()
    damage(workspace.work, "parsed_transactions")
    assert main(["check", "-w", str(workspace.root)]) == 0
    with closing(Night(workspace, build_settings({}), "run")) as night:
        for stage in stages.LOADING:
            night.run(stage)
        assert night.context.value("select sum(quantity) from input_transactions") == 3

    damage(workspace.store, "raw_lines")
    with pytest.raises(RotableError, match=r"store\.duckdb is damaged"):
        desk.night([])
