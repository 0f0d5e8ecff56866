"""Whatever befalls a run, the published file is the old one or the new one, and the next run is clean."""

import shutil
import signal

import duckdb
import pytest

from rotable.tasks.stages import STAGES
from rotable.warehouse.workspace import Workspace
from tests.flows import nights
from tests.flows.nights import ask, results, run_ids, start, status_of

pytestmark = pytest.mark.slow


def copy(workspace, folder):
    return Workspace(shutil.copytree(workspace.root, folder / "copy"))


@pytest.fixture(scope="module")
def unpublished(first_night, tmp_path_factory):
    """A second night, with one more day's file, that has only its publishing left to do."""
    workspace = copy(first_night, tmp_path_factory.mktemp("unpublished"))
    nights.add_a_day(workspace)
    nights.run(workspace, nights.UNTIL_PUBLISHED[:-1])
    return workspace


@pytest.fixture(scope="module")
def clean(first_night, unpublished, tmp_path_factory):
    """What an undisturbed second night publishes."""
    workspace = copy(unpublished, tmp_path_factory.mktemp("clean"))
    nights.run(workspace, ["publish"])
    assert results(workspace)["balances"] != results(first_night)["balances"]
    return results(workspace)


@pytest.fixture
def ready(unpublished, tmp_path):
    return copy(unpublished, tmp_path)


@pytest.fixture
def waiting(workspace):
    """The second night's file is in the inbox, and not yet loaded."""
    nights.add_a_day(workspace)
    return workspace


@pytest.fixture
def old(first_night):
    return first_night.published.read_bytes()


def assert_next_run_is_clean(workspace, clean, runs=2):
    nights.run(workspace)
    assert results(workspace) == clean
    assert len(run_ids(workspace)) == runs
    assert {run_id for (run_id,) in ask(workspace, "select run_id from history.headlines")} == set(
        run_ids(workspace)
    )
    assert not list(workspace.warehouse.glob("*.staged*"))


@pytest.mark.long
def test_kills_in_each_stage_in_turn_leave_the_old_file(waiting, old, clean):
    for step, stage in enumerate(nights.UNTIL_PUBLISHED[:-1]):
        from_the_last_kill = STAGES[max(step - 1, 0) : step + 1]
        assert status_of(start(nights.killed_during, waiting, from_the_last_kill)) == -signal.SIGKILL, stage
        assert waiting.published.read_bytes() == old, stage
    assert_next_run_is_clean(waiting, clean)


def test_a_run_killed_just_before_the_swap_never_shows_in_history(ready, old, clean):
    assert status_of(start(nights.killed_at_the_swap, ready, False)) == -signal.SIGKILL
    assert ready.published.read_bytes() == old
    assert_next_run_is_clean(ready, clean)


@pytest.mark.long
def test_a_run_killed_just_after_the_swap_stays_in_history(ready, clean):
    assert status_of(start(nights.killed_at_the_swap, ready, True)) == -signal.SIGKILL
    assert results(ready) == clean
    assert_next_run_is_clean(ready, clean, runs=3)


@pytest.mark.long
@pytest.mark.parametrize(
    ("state", "stage", "sizes"),
    [("waiting", "ingest", (0, 3_000, 40_000)), ("ready", "publish", (600_000,))],
)
def test_a_disk_without_room_is_named_and_leaves_the_old_file(request, old, clean, state, stage, sizes):
    workspace = request.getfixturevalue(state)
    for most_bytes in sizes:
        assert status_of(start(nights.out_of_room, workspace, stage, most_bytes)) == 1
        assert workspace.published.read_bytes() == old
    assert_next_run_is_clean(workspace, clean)


@pytest.mark.long
def test_two_runs_at_once_take_turns(ready, clean):
    both = [start(nights.run, ready, ["publish"]) for _ in range(2)]
    assert [status_of(process) for process in both] == [0, 0]
    assert results(ready) == clean
    assert len(run_ids(ready)) == 3


@pytest.mark.long
@pytest.mark.parametrize("read_only", [True, False])
def test_a_connected_reader_keeps_its_view_and_blocks_nothing(ready, clean, read_only):
    with duckdb.connect(ready.published, read_only=read_only) as reader:
        before = reader.execute("from balances").fetchall()
        if not read_only:
            reader.execute("delete from findings; create table scribbles as select 1")
        assert status_of(start(nights.run, ready, ["publish"])) == 0
        assert reader.execute("from balances").fetchall() == before
    assert results(ready) == clean


@pytest.mark.long
def test_the_store_and_the_settings_restore_a_damaged_workspace(ready, clean):
    [first] = run_ids(ready)
    shutil.rmtree(ready.inbox)
    for path in (ready.work, ready.published):
        path.write_bytes(b"not a database" * 1000)
    nights.run(ready)
    for table in ("balances", "parameters", "repair_plan", "stock_plan"):
        assert results(ready)[table] == clean[table]
    assert run_ids(ready)[1:] == [first]
