"""The process that talks to Prefect's server: it runs a night, keeps the schedule, or records a crash."""

import asyncio
import atexit
import sys
import traceback
from contextlib import suppress
from typing import Any

from rotable import __version__
from rotable.flows.processes import follow_parent, leave, quick_imports, tell


def run(parameters: dict[str, Any], server_ends: bool) -> None:
    from rotable.flows.nightly import nightly
    from rotable.flows.records import wait_until_stored

    run_id = nightly(**parameters, return_state=True).state_details.flow_run_id
    # Prefect sends its queued records as Python begins to exit. These two follow, the last first.
    atexit.register(leave, 0)
    if server_ends and run_id:
        atexit.register(wait_until_stored, run_id)


def serve(name: str, cron: str, timezone: str) -> None:
    # Imported only now: meanwhile a new server's scheduler ends its first round, on the previous schedule.
    from prefect.runner import Runner
    from prefect.schedules import Cron
    from prefect.types.entrypoint import EntrypointType

    from rotable.flows.nightly import nightly

    try:
        schedule = Cron(cron, timezone=timezone, slug="nightly")
    except ValueError as error:
        tell("refused", message=f"schedule.cron = {cron!r} is not a schedule: {error}")
        leave(2)
    # Left unpaused, the schedule keeps its overdue runs through downtime, and the first makes up for all.
    # Runs are taken when due, not ahead, so that a waiting one does not hold the only slot.
    runner = Runner(name=name, limit=1, pause_on_shutdown=False, prefetch_seconds=0)
    runner.add_flow(
        nightly, schedule=schedule, version=__version__, entrypoint_type=EntrypointType.MODULE_PATH
    )
    tell("serving", deployment=f"{nightly.name}/{name}")
    asyncio.run(runner.start())


def _import_stages() -> None:
    """Load what a night needs, while the server is still starting."""
    import pandas as pd
    import pandera.pandas as pa
    from numba.core.registry import cpu_target

    import rotable.flows.nightly  # noqa: F401

    with suppress(Exception):  # both libraries load much of themselves only on first use
        cpu_target.target_context.refresh()
        pa.DataFrameSchema().validate(pd.DataFrame())


def main(job: str) -> None:
    requests = follow_parent()
    with quick_imports():
        import httpx
        from prefect import get_client

        from rotable.flows.records import mark_crashed

        if job == "run":
            _import_stages()
    request = requests.get()
    jobs: dict[str, Any] = {"run": run, "serve": serve, "crash": mark_crashed}
    has_answered = False
    try:
        with get_client(sync_client=True) as client:
            client.hello()  # a server that is starting is waited for
        has_answered = True
        jobs[job](**request)
    except BaseException as error:
        traceback.print_exc()
        if isinstance(error, httpx.HTTPError if has_answered else Exception):
            tell("unreachable", message=_fault(error))
        leave(1)


def _fault(error: BaseException) -> str:
    status = getattr(getattr(error, "response", None), "status_code", None)
    if status in (401, 403):
        keys = "PREFECT_API_KEY or PREFECT_API_AUTH_STRING, or for `rotable serve`, serve.password"
        return f"refuses our credentials (status {status}; check {keys})"
    if status:
        return f"answers with status {status}"
    return f"does not answer ({str(error).partition(chr(10))[0] or type(error).__name__})"


if __name__ == "__main__":
    main(sys.argv[1])
