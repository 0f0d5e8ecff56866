"""The process that holds the deployment and starts a process for each of its runs."""

import asyncio
import hashlib
import os
import signal
import socket
from pathlib import Path

from rotable import __version__
from rotable.flows.environment import SERVED_WORKSPACE
from rotable.flows.processes import Message, follow_parent, leave, quick_imports, tell


def main() -> None:
    request = follow_parent().get()
    os.environ.update({"PREFECT_API_URL": request["api_url"], SERVED_WORKSPACE: request["workspace"]})
    with quick_imports():
        from rotable.flows.records import server_fault

    if fault := server_fault():
        tell("unreachable", message=fault)
        leave(1)
    asyncio.run(_serve(request))


async def _serve(request: Message) -> None:
    from prefect.runner import Runner
    from prefect.schedules import Cron
    from prefect.types.entrypoint import EntrypointType

    from rotable.flows.nightly import nightly

    try:
        schedule = Cron(request["cron"], timezone=request["timezone"], slug="nightly")
    except ValueError as error:
        tell("refused", message=f"schedule.cron = {request['cron']!r} is not a schedule: {error}")
        leave(2)
    name = _deployment_name(Path(request["workspace"]), request["is_own_server"])
    # Left unpaused, the schedule keeps its overdue runs through downtime, and the first makes up for all.
    # Runs are taken when due, not ahead, so that a waiting one does not hold the only slot.
    runner = Runner(name=name, limit=1, pause_on_shutdown=False, prefetch_seconds=0)
    await runner.aadd_flow(
        nightly,
        schedule=schedule,
        version=__version__,
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    tell("serving", deployment=f"{nightly.name}/{name}")
    polling = asyncio.create_task(runner.start())
    await asyncio.sleep(0)  # the runner has now set its own handler, which waits for a run to end
    signal.signal(signal.SIGTERM, lambda *_: leave(0))
    await polling


def _deployment_name(workspace: Path, is_own_server: bool) -> str:
    """On a shared server, two workspaces must not take each other's runs."""
    if is_own_server:
        return "nightly"
    folder = "".join(letter if letter.isalnum() else "-" for letter in workspace.name)
    return f"{folder}-{hashlib.sha256(f'{socket.gethostname()}:{workspace}'.encode()).hexdigest()[:6]}"


if __name__ == "__main__":
    main()
