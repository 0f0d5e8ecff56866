"""The process in which one night's flow runs."""

import os
import time
import traceback
from contextlib import suppress
from typing import Any

from rotable.flows.processes import follow_parent, leave, quick_imports, tell

_RECORDING_SECONDS = 5


def main() -> None:
    requests = follow_parent()
    with quick_imports():
        import httpx
        from prefect.context import refresh_global_settings_context

        from rotable.flows.nightly import nightly
        from rotable.flows.records import server_fault

        _warm_up()

    request = requests.get()
    os.environ["PREFECT_API_URL"] = request["api_url"]
    refresh_global_settings_context()
    if fault := server_fault():
        tell("unreachable", message=fault)
        leave(1)
    try:
        state = nightly(**request["parameters"], return_state=True)
        _flush_records(state.state_details.flow_run_id if request["server_ends"] else None)
    except BaseException as error:
        traceback.print_exc()
        if isinstance(error, httpx.HTTPError):
            tell("unreachable", message=str(error).partition(" for url")[0] or type(error).__name__)
        leave(1)
    leave(0)


def _warm_up() -> None:
    """Load what the stages will need, while the server is still starting."""
    with suppress(Exception):  # a stage that is broken reports it in its turn
        import pandas as pd
        import pandera.pandas as pa
        from numba.core.registry import cpu_target

        # Both libraries load much of themselves only on first use.
        cpu_target.target_context.refresh()
        pa.DataFrameSchema().validate(pd.DataFrame())


def _flush_records(flow_run_id: Any) -> None:
    """Send what is queued and, if the server is about to stop, see that it has stored the tasks' ends."""
    from prefect import get_client
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    from rotable.flows.records import open_tasks

    EventsWorker.drain_all(timeout=_RECORDING_SECONDS)
    APILogWorker.drain_all(timeout=_RECORDING_SECONDS)
    if flow_run_id is None:
        return
    deadline = time.monotonic() + _RECORDING_SECONDS
    with get_client(sync_client=True) as client:
        while time.monotonic() < deadline and open_tasks(client, flow_run_id):
            time.sleep(0.05)


if __name__ == "__main__":
    main()
