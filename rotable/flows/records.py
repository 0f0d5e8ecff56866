"""Keeping Prefect's records true after a killed run, and after downtime."""

import datetime as dt
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from uuid import UUID

import httpx
from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter, TaskRunFilter
from prefect.context import FlowRunContext
from prefect.exceptions import ObjectNotFound
from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, temporary_settings
from prefect.states import Cancelled, Crashed

from rotable.flows.processes import tell
from rotable.warehouse.workspace import Workspace

_STORING_SECONDS = 5
_ANSWER_SECONDS = 10
_OPEN_STATES = ["SCHEDULED", "PENDING", "RUNNING", "PAUSED", "CANCELLING"]


@contextmanager
def recorded_as_running(workspace: Workspace, run_id: str) -> Iterator[None]:
    """Note which run holds the lock. A note already there is from a run that could not record its end."""
    note = workspace.warehouse / "running"
    with suppress(OSError, ValueError):
        if (killed := note.read_text()) != run_id:
            mark_crashed(killed)
    with suppress(OSError):  # the first stage reports a full disk
        note.write_text(run_id)

    def hand_over() -> None:
        if server_answers():
            note.unlink(missing_ok=True)
        else:
            tell("server_lost")

    try:
        yield
    except Exception:
        hand_over()
        raise
    hand_over()


def mark_crashed(run_id: str) -> None:
    """End the records of a run whose process is gone, and of its tasks, where they have not ended."""
    message = "Its process was stopped or killed, or lost this server."
    with suppress(ObjectNotFound, httpx.HTTPError), get_client(sync_client=True) as client:
        run = client.read_flow_run(UUID(run_id))
        if run.state and not run.state.is_final():
            client.set_flow_run_state(run.id, Crashed(message=message), force=True)
        while page := _open_tasks(client, run.id):
            for task_id in page:
                client.set_task_run_state(task_id, Crashed(message=message), force=True)


def wait_until_stored(run_id: UUID) -> None:
    """Give a server that is about to stop the time to store how the run's tasks ended."""
    deadline = time.monotonic() + _STORING_SECONDS
    with get_client(sync_client=True) as client:
        while time.monotonic() < deadline and _open_tasks(client, run_id):
            time.sleep(0.05)


def _open_tasks(client: SyncPrefectClient, run_id: UUID) -> list[UUID]:
    """The first page of the run's tasks whose end the server has not stored."""
    tasks = client.read_task_runs(
        flow_run_filter=FlowRunFilter.model_validate({"id": {"any_": [run_id]}}),
        task_run_filter=TaskRunFilter.model_validate({"state": {"type": {"any_": _OPEN_STATES}}}),
    )
    return [task.id for task in tasks]


def cancel_missed_runs() -> None:
    """In a scheduled run: cancel the schedule's other overdue runs, since this one loads all there is."""
    context = FlowRunContext.get()
    this = context.flow_run if context else None
    if not (this and this.auto_scheduled):
        return
    overdue = FlowRunFilter.model_validate(
        {
            "deployment_id": {"any_": [this.deployment_id]},
            "state": {"type": {"any_": ["SCHEDULED"]}},
            "expected_start_time": {"before_": dt.datetime.now(dt.UTC)},
            "tags": {"all_": ["auto-scheduled"]},
        }
    )
    skipped = f"The run {this.name} made up for this one."
    with get_client(sync_client=True) as client:
        while runs := client.read_flow_runs(flow_run_filter=overdue):
            for run in runs:
                client.set_flow_run_state(run.id, Cancelled(name="Skipped", message=skipped), force=True)


def server_answers() -> bool:
    """Asked once. The flow's own client would try a dead server again for minutes."""
    with suppress(httpx.HTTPError), temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 0}):
        with get_client({"timeout": _ANSWER_SECONDS}, sync_client=True) as client:
            client.hello()
        return True
    return False
