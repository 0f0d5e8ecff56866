"""The parts of running that need no Prefect server."""

import errno
import os
import signal
import sqlite3
from contextlib import closing

import duckdb
import pyarrow as pa
import pytest

from rotable.cli.demo import plan_toy_fleet
from rotable.errors import RotableError
from rotable.flows import alerts, environment
from rotable.flows.launch import Outcome
from rotable.flows.server_process import _copy_records
from rotable.schemas.settings import build_settings
from rotable.schemas.settings.operations import Compute
from rotable.tasks.night import hides_stop, is_passing
from rotable.warehouse.connection import connect, connect_work
from rotable.warehouse.context import Context
from rotable.warehouse.workspace import Workspace
from tests.flows.servers import closed_port, listener


@pytest.fixture
def alert(monkeypatch, tmp_path):
    monkeypatch.setattr(alerts, "RETRY_SECONDS", (0, 0))

    def send(webhook):
        said = []
        alerts.send_alert(webhook, Workspace(tmp_path), "run-1", "The disk is full.", said.append)
        return said

    return send


@pytest.mark.parametrize(
    ("statuses", "calls", "is_told"), [((503, 429), 3, True), ((404,), 1, False), ((500,) * 3, 3, False)]
)
def test_a_webhook_is_tried_again_only_if_that_may_help(alert, statuses, calls, is_told):
    with listener(statuses) as (url, requests):
        said = alert(f"{url}/s3cret")
    assert len(requests) == calls
    assert requests[0][1]["error"] == "The disk is full."
    assert (said == []) == is_told
    assert "s3cret" not in str(said)


def test_an_unreachable_webhook_is_a_warning_without_its_address(alert):
    with closed_port() as port:
        [warning] = alert(f"http://127.0.0.1:{port}/s3cret")
    assert "s3cret" not in warning


def test_the_users_server_is_found_in_the_active_profile(monkeypatch, tmp_path):
    for name in ("PREFECT_API_URL", "PREFECT_PROFILE", "PREFECT_PROFILES_PATH"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path))
    assert environment.users_api_url() is None
    (tmp_path / "profiles.toml").write_text('active = "a"\n[profiles.a]\nPREFECT_API_URL = "A"\n[profiles.b]')
    assert environment.users_api_url() == "A"
    monkeypatch.setenv("PREFECT_PROFILE", "b")
    assert environment.users_api_url() is None


def test_our_own_server_gets_none_of_the_users_prefect_settings(monkeypatch, tmp_path):
    monkeypatch.setenv("PREFECT_API_KEY", "key")
    monkeypatch.setenv("no_proxy", "intranet")
    own = environment.for_own_server(tmp_path)
    assert "PREFECT_API_KEY" not in own
    assert own["no_proxy"].split(",")[:2] == ["intranet", "127.0.0.1"]
    assert environment.for_users_server("url")["PREFECT_API_KEY"] == "key"


def test_a_proxy_is_kept_for_a_remote_server_only(monkeypatch):
    monkeypatch.setattr(os, "environ", {"ALL_PROXY": "socks5://proxy.invalid"})
    assert environment.for_users_server("http://localhost:4200/api")["ALL_PROXY"] == ""
    remote = environment.for_users_server("https://prefect.invalid/api")
    assert remote["ALL_PROXY"] == "socks5://proxy.invalid"
    assert "no_proxy" not in remote


def test_a_proxy_that_cannot_be_used_for_the_webhook_is_a_warning(alert, monkeypatch):
    monkeypatch.setattr(alerts, "is_loopback", lambda address: False)
    with closed_port() as port:
        monkeypatch.setattr(os, "environ", {"ALL_PROXY": f"socks4://127.0.0.1:{port}"})
        [warning] = alert(f"http://127.0.0.1:{port}/s3cret")
    assert "proxy" in warning


@pytest.mark.parametrize(
    ("cause", "expected"),
    [(OSError(errno.ESTALE, ""), True), (OSError(errno.ENOSPC, ""), False), (ValueError(), False)],
)
def test_only_passing_faults_are_retried(cause, expected):
    error = RotableError("inbox/items.csv cannot be read")
    error.__cause__ = cause
    assert is_passing(error) == expected


def test_a_stop_is_seen_behind_the_error_that_duckdb_raises_for_it():
    def stop(*_):
        raise SystemExit

    previous = signal.signal(signal.SIGVTALRM, stop)
    try:
        with duckdb.connect(config={"threads": 1}) as db, pytest.raises(RuntimeError) as caught:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.2)
            db.execute("select sum(hash(i)) from range(2_000_000_000) t(i)")
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    assert hides_stop(caught.value, SystemExit)
    assert not hides_stop(RuntimeError("a real fault"), SystemExit)


def test_a_stop_while_rows_are_made_stays_a_stop():
    batch = pa.record_batch({"number": [1]})

    def batches():
        yield batch
        raise KeyboardInterrupt

    context = Context(connect(), build_settings({}))
    with pytest.raises(KeyboardInterrupt), context.streamed("numbers", batch.schema, batches()):
        context.value("select sum(number) from numbers")


def test_a_new_workspace_gets_whole_records_or_none(tmp_path):
    with closing(sqlite3.connect(tmp_path / "empty.db")) as records:
        records.execute("create table runs (id)")
    (tmp_path / "damaged.db").write_text("damaged " * 100)
    for source in ("missing", "damaged", "empty"):
        is_copied = _copy_records(tmp_path / f"{source}.db", tmp_path / "new" / "prefect.db")
        assert is_copied == (source == "empty")
        assert [path.name for path in tmp_path.glob("new/*")] == ["prefect.db"] * is_copied


def test_a_fault_after_publishing_is_no_failure():
    outcome = Outcome()
    outcome.hear({"kind": "published"}, print)
    outcome.fail(RotableError("The run's process was killed."))
    assert outcome.error is None
    assert "killed" in outcome.warnings[0]


def test_a_query_larger_than_the_memory_limit_spills_into_the_warehouse(tmp_path):
    workspace = Workspace(tmp_path)
    with connect_work(workspace, Compute(memory_limit="100MB")) as db:
        db.execute(
            "create temp table big as select range, hash(range) a, hash(range, 1) b from range(6000000)"
        )
        assert list((workspace.warehouse / "spill").iterdir())
        assert db.execute("select sum(range) from big").fetchall() == [(5999999 * 3000000,)]


def test_threads_follow_the_settings():
    assert connect(Compute(threads=3)).execute("select current_setting('threads')").fetchall() == [(3,)]


def test_the_toy_fleet_reaches_the_models_that_it_is_there_to_compile():
    context = plan_toy_fleet()
    assert context.value("select count(*) from stock_plan where plan = 'optimal'") > 0
    assert context.value("select count(*) from repair_plan where method = 'horizon'") > 0
