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

        from rotable.flows.records import mark_crashed, server_fault

        if job == "run":
            _import_stages()
    request = requests.get()
    if fault := server_fault():
        tell("unreachable", message=fault)
        leave(1)
    jobs: dict[str, Any] = {"run": run, "serve": serve, "crash": mark_crashed}
    try:
        jobs[job](**request)
    except BaseException as error:
        traceback.print_exc()
        if isinstance(error, httpx.HTTPError):
            tell("unreachable", message=str(error).partition(" for url")[0] or type(error).__name__)
        leave(1)


if __name__ == "__main__":
    main(sys.argv[1])
