"""A real server: its types, its refusal to write, and its ways of failing."""

import datetime as dt
import traceback

import pytest

from rotable.errors import RotableError
from rotable.loading.readers import databases
from rotable.loading.readers.faults import FileFault
from rotable.schemas.settings.reading import Database
from tests.loading import postgresql
from tests.loading.support import source

pytestmark = [
    pytest.mark.server,
    pytest.mark.xdist_group("postgresql"),
    pytest.mark.skipif(not postgresql.programs(), reason="PostgreSQL is not installed"),
]


@pytest.fixture(scope="module")
def server():
    with postgresql.server() as (port, db):
        db.execute(
            """create table moves (id bigint, date timestamptz, item char(9), site text, code text,
                quantity numeric(9, 3), details jsonb, key bytea);
            insert into moves values (1, '2024-01-01 12:00', '007', 'Łódź', 'issue', 2, '[1]', '\\xff00'),
                (2, '2024-01-02 12:00', 'A', 'N', 'issue', 1.125, null, null);
            create sequence counter"""
        )
        yield port, db


@pytest.fixture(autouse=True)
def password(monkeypatch):
    monkeypatch.setenv("MRO_PASSWORD", postgresql.PASSWORD)


def test_its_rows_are_read_and_a_result_that_breaks_off_leaves_nothing(server, desk, monkeypatch):
    url, stored = postgresql.url(server[0]), ["select count(*) from store.raw_lines"]
    desk.configure(source(url, "select * from moves where code like '%s%'"))
    night = desk.night()
    assert [row[:5] for row in night.inputs["transactions"]] == [
        (dt.date(2024, 1, 1), "007", "Łódź", "issue", 2)
    ]
    assert [reject[:2] for reject in night.rejects] == [("mro", 3)]

    desk.configure(source(url, "select * from moves order by id desc"))
    assert desk.night(["ingest"], stored).answers == [[(3,)]]

    monkeypatch.setattr(databases, "_BATCH_ROWS", 10)
    dies = "select n, n < 25 or pg_terminate_backend(pg_backend_pid()) from generate_series(1, 99) as n"
    desk.configure(source(url, dies))
    with pytest.raises(RotableError, match="The database mro broke off"):
        desk.night()
    assert desk.night([], stored).answers == [[(3,)]]


def failure(url, query="select 1"):
    database = Database(name="mro", url=url, table="items", query=query)
    with pytest.raises(FileFault) as caught:
        list(databases.result_lines(database, None))
    return "".join(traceback.format_exception(caught.value))


def test_it_only_reads(server):
    port, db = server
    assert "read-only" in failure(postgresql.url(port), "select nextval('counter')")
    for query in ("delete from moves returning id", "select 1; commit; delete from moves; commit"):
        assert "refused the query" in failure(postgresql.url(port), query)
    assert db.execute("select count(*) from moves").fetchall() == [(2,)]


def test_no_failure_shows_the_password(server, monkeypatch):
    url = postgresql.url(server[0])
    quoted = failure(url, f"select '{postgresql.PASSWORD}'::int")
    down = failure(postgresql.url(postgresql.free_port()))
    monkeypatch.setenv("MRO_PASSWORD", f"{postgresql.PASSWORD}!")
    wrong = failure(url)
    assert '"***"' in quoted and "cannot be reached" in down and "authentication failed" in wrong
    assert not any("p@ss" in text or "p%40ss" in text for text in (quoted, down, wrong))
