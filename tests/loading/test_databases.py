"""Databases are read like files. SQLite stands for them all here; test_postgresql.py has a real server."""

import json
import sqlite3
from contextlib import closing

import pytest

from rotable.cli.dry_run import dry_run
from rotable.errors import RotableError, UsageError
from rotable.loading.readers import databases
from rotable.schemas.settings import build_settings, load_settings
from tests.loading.support import source

STORED = ["select count(*) from store.raw_lines", "select count(*) from store.files"]
SECRET = "s3cr3t-Word"


def change(desk, script):
    with closing(sqlite3.connect(desk.workspace.root / "my mro#1.sqlite")) as db:
        db.executescript(script)


def moves(query="select * from moves", url="sqlite:///my mro#1.sqlite"):
    return source(url, query) + '[[files]]\nmatch = "mro"\ncolumns = { item = "REF" }\n'


@pytest.fixture
def desk(desk):
    change(
        desk,
        """create table moves (id, date, REF, site, code, quantity);
        insert into moves values (1, '2024-01-01', '007', 'N', 'issue', 1.0),
            (2, '2024-01-02 08:00:00', 12, 'N', 'issue', 2), (3, '2024-01-03', 'a,"b', 'N', 'issue', '3'),
            (4, '2024-01-04', '007', 'N', 'issue', 1.125), (5, null, '007', 'N', 'issue', 1)""",
    )
    desk.configure(moves())
    return desk


def test_rows_are_counted_like_a_files_and_stored_only_when_they_change(desk, monkeypatch):
    monkeypatch.setattr(databases, "_BATCH_ROWS", 2)
    first = desk.night(queries=STORED)
    assert [(row[1], row[4]) for row in first.inputs["transactions"]] == [("007", 1), ("12", 2), ('a,"b', 3)]
    assert [reject[:2] for reject in first.rejects] == [("mro", 5), ("mro", 6)]
    assert first.files == {("mro", 1): (5, 3, 0, 0, 2, 0)}

    desk.configure(moves("select * from moves where code like '%s%' and site <> ':x' order by id desc;"))
    assert desk.night(queries=STORED).answers == first.answers == [[(6,)], [(1,)]]

    desk.configure(moves())
    change(desk, "insert into moves values (6, '2024-01-06', '007', 'N', 'issue', 4)")
    grown = desk.night(queries=STORED)
    assert (grown.quantities, grown.answers[0]) == ([1, 2, 3, 4], [(7,)])

    change(desk, "update moves set quantity = 5 where id = 1; delete from moves where id = 2")
    assert desk.night().quantities == [5, 2, 3, 4]
    assert desk.night(replace=["mro"]).quantities == [5, 3, 4]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (moves("delete from moves returning *"), "refused the query: .*readonly"),
        (moves("select * from absent"), "refused the query: no such table"),
        (moves("select iif(id = 5, json('{'), id) from moves"), "broke off"),
        (moves(url="sqlite:///absent.sqlite"), "cannot be reached: there is no file"),
        (moves(url="sqlite:///${ROTABLE_UNSET}"), "needs the environment variable ROTABLE_UNSET"),
        (moves(url=f"postgresql://me:x@{SECRET}@127.0.0.1/mro"), "has a url with a second @"),
        (moves(url=f"postgresql://me:{SECRET}/mro"), "has a url that is not of the form"),
        (moves(url=f"nosuch://me:{SECRET}@127.0.0.1/mro"), "cannot be reached: .*nosuch"),
    ],
    ids=range(8),
)
def test_a_fault_stops_the_night_by_name_and_changes_nothing(desk, settings, cause):
    before = {path: path.read_bytes() for path in desk.workspace.root.glob("*.sqlite*")}
    desk.configure(settings)
    with pytest.raises(RotableError, match=f"The database mro {cause}") as caught:
        desk.night(["ingest"])
    assert SECRET not in str(caught.value) and caught.value.__context__ is None
    assert desk.night([], ["select count(*) from store.raw_lines"]).answers == [[(0,)]]
    assert {path: path.read_bytes() for path in desk.workspace.root.glob("*.sqlite*")} == before


def test_check_reads_databases(desk):
    desk.workspace.inbox.rmdir()
    lines, faults = dry_run(desk.workspace, load_settings(desk.workspace.settings_file), print)
    assert lines[0] == "mro: transactions (new)" and not faults
    assert "  rows     5 read: 3 used, 0 ignored, 0 repeated, 2 rejected" in lines


def test_settings_never_show_a_password():
    url = f"postgresql://me:{SECRET}@127.0.0.1/mro"
    database = {"name": "mro", "url": url, "table": "items", "query": "select 1"}
    settings = build_settings({"databases": [database]})
    assert SECRET not in f"{settings!r} {settings.public_json()}"
    assert build_settings(json.loads(settings.public_json())).databases[0].name == "mro"
    for wrong in (url, [url], database, [database | {"url": [url]}], [database, database]):
        with pytest.raises(UsageError) as caught:
            build_settings({"databases": wrong})
        assert SECRET not in str(caught.value)
    override = f"databases={json.dumps([database])}"
    with pytest.raises(UsageError, match="write the password as"):
        build_settings({}, [override])
    assert build_settings({}, [override.replace(SECRET, "${PASSWORD}")]).databases
