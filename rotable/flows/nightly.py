"""The nightly flow: a task for each step, which waits for the steps that it needs."""

import datetime as dt
import os
import re
import signal
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from prefect import flow, get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.exceptions import TerminationSignal
from prefect.runtime import flow_run
from prefect.states import State

from rotable.errors import RotableError, UsageError
from rotable.flows.cluster import dask_mapper
from rotable.flows.environment import SERVED_WORKSPACE
from rotable.flows.processes import tell
from rotable.flows.records import cancel_missed_runs, recorded_as_running, server_answers
from rotable.report.summary import Block, summarize
from rotable.schemas.settings import load_settings
from rotable.tasks.night import Night, hides_stop, is_passing
from rotable.tasks.stages import STAGES
from rotable.tasks.steps import STEPS, needs
from rotable.warehouse.lock import exclusive
from rotable.warehouse.workspace import Workspace

RETRY_SECONDS = [2.0, 10.0]


def _should_retry(task: Any, task_run: Any, state: State) -> bool:
    will_retry = isinstance(state.data, Exception) and is_passing(state.data)
    if will_retry:
        _progress(f"{state.data}\nTrying again.")
    return will_retry


@task(
    cache_policy=NO_CACHE,
    retries=len(RETRY_SECONDS),
    retry_delay_seconds=RETRY_SECONDS,
    retry_condition_fn=_should_retry,
)
def stage_task(night: Night, stage: str, may_reuse: bool) -> None:
    try:
        if not night.run(stage, may_reuse):
            get_run_logger().info("Nothing that this step rests on has changed, so its results are kept.")
    except RotableError as error:
        # Prefect knows a cancel only by what its own handler raises.
        if hides_stop(error, TerminationSignal):
            signal.raise_signal(signal.SIGTERM)
        raise


def _tell_crash(flow: Any, flow_run: Any, state: State) -> None:
    tell("crashed", run_id=str(flow_run.id), message=state.message)


def _tell_cancel(flow: Any, flow_run: Any, state: State) -> None:
    tell("cancelled", run_id=str(flow_run.id))


@flow(
    name="rotable-nightly",
    persist_result=False,
    retries=0,
    on_crashed=[_tell_crash],
    on_cancellation=[_tell_cancel],
)
def nightly(
    workspace: str | None = None,
    as_of: dt.date | None = None,
    overrides: list[str] | None = None,
    replace: list[str] | None = None,
    stages: list[str] | None = None,
) -> None:
    """Load the inbox, fit the models, plan and publish.

    Args:
        workspace: The workspace's folder. By default, the one that is being served.
        as_of: The last day to see. By default, that of the last transaction or snapshot.
        overrides: Settings for this run only, each as key=value.
        replace: Files in the inbox whose earlier rows are dropped.
        stages: Run only these stages. By default, all whose results could differ from the last run's.
    """
    folder, run_id = Workspace(Path(workspace or os.environ[SERVED_WORKSPACE])), str(flow_run.id)
    tell("started", run_id=run_id)
    try:
        chosen = _in_order(stages or STAGES)
        settings = load_settings(folder.settings_file, overrides or ())
        with (
            exclusive(folder, _progress),
            recorded_as_running(folder, run_id),
            dask_mapper(settings.compute) as mapper,
            closing(Night(folder, settings, run_id, as_of, replace or (), mapper)) as night,
        ):
            cancel_missed_runs()
            _run_stages(night, chosen, may_reuse=not stages)
    except Exception as error:
        tell("failed", run_id=run_id, message=str(error), is_usage=isinstance(error, UsageError))
        raise
    tell("finished", run_id=run_id)


def _in_order(stages: Sequence[str]) -> list[str]:
    if unknown := set(stages) - set(STAGES):
        raise UsageError(f"There is no stage {min(unknown)}. The stages are {', '.join(STAGES)}.")
    return [stage for stage in STAGES if stage in stages]


def _run_stages(night: Night, stages: list[str], may_reuse: bool) -> None:
    """One after another, as they share a connection and each uses every core."""
    done: dict[str, State] = {}
    for number, stage in enumerate(stages, 1):
        tell("progress", message=f"[{number}/{len(stages)}] {stage}", stage=stage)
        step = stage_task.with_options(name=stage, task_run_name=stage, description=STEPS[stage].description)
        earlier = [done[name] for name in needs(stage) if name in done]
        done[stage] = step(night, stage, may_reuse, wait_for=earlier, return_state=True)
        try:
            done[stage].result()
        except RotableError as error:
            if "publish" not in done or stage == "publish":
                raise
            _warn(f"The tables are published, but the report is still the old one. {error}")
        if stage == "publish":
            _announce(night)


def _announce(night: Night) -> None:
    tell("published")
    try:
        summary = summarize(night.context)
        tell("summary", blocks=summary)
        if server_answers():
            create_markdown_artifact(
                markdown(summary), key="rotable-summary", description="The night's results"
            )
    except Exception as error:  # the tables are out, so nothing can fail the night any more
        _warn(f"The tables are published, but their summary failed: {error}")


def _progress(message: str) -> None:
    tell("progress", message=message)


def _warn(message: str) -> None:
    get_run_logger().warning("%s", message)
    tell("warning", message=message)


def markdown(summary: list[Block]) -> str:
    """The summary for Prefect's UI, with names from the user's files kept as plain text."""
    parts = []
    for block in summary:
        if "rows" in block:
            rows = [list(map(_escape, row)) for row in (block["columns"], *block["rows"])]
            rows.insert(1, ["---"] * len(rows[0]))
            parts += [f"### {_escape(block['text'])}", "\n".join(f"| {' | '.join(row)} |" for row in rows)]
        else:
            parts += map(_escape, block["text"].splitlines())
    return "\n\n".join(parts)


def _escape(value: object) -> str:
    text = "" if value is None else " ".join(str(value).split())
    return re.sub(r"[\\`*_\[\]<>|#&~]", r"\\\g<0>", text)
