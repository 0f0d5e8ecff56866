"""Finding a Prefect server for a workspace, or starting one.

Whoever runs the workspace's own server holds a lock, as two servers must not share its database.
`serve` also leaves its address, so that `run` can use it.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from rotable.errors import RotableError
from rotable.flows.environment import for_own_server, for_users_server
from rotable.flows.processes import Child
from rotable.warehouse.lock import WAITING, try_acquire, workspace_lock
from rotable.warehouse.workspace import Workspace

Say = Callable[[str], None]

_RECORDING_SECONDS = 30


@dataclass(frozen=True)
class Server:
    """A server's address, how its clients start, and its process if we started it."""

    api_url: str
    start_client: Callable[[str, str], Child]
    processes: tuple[Child, ...] = ()

    def record_crash(self, run_id: str) -> None:
        """See that a run whose process has ended is not shown as running. Failing that, the next run does."""
        if all(process.status is None for process in self.processes):
            with self.start_client("rotable.flows.crash_process", "run.log") as recorder:
                recorder.send(api_url=self.api_url, run_id=run_id)
                recorder.wait(_RECORDING_SECONDS)


def users_server(workspace: Workspace, api_url: str) -> Server:
    def start_client(module: str, log: str) -> Child:
        return Child(module, for_users_server(api_url), workspace.logs / log)

    return Server(api_url, start_client)


def is_served(workspace: Workspace) -> bool:
    """Whether `rotable serve` runs the workspace's own server now."""
    lock = workspace_lock(workspace, "server")
    if try_acquire(lock):
        lock.release()
        return False
    return _served_url(workspace) is not None


@contextmanager
def workspace_server(workspace: Workspace, say: Say, serve_on: int | None = None) -> Iterator[Server]:
    """The workspace's own server: the one that is being served, or else a new one for this block.

    With a port to `serve_on`, it has the scheduler and the UI, and other runs may use it.
    """

    def start(module: str, log: str) -> Child:
        # Started in Prefect's home, it finds none of the user's `.env` or `prefect.toml` files.
        return Child(module, for_own_server(workspace.prefect), workspace.logs / log, workspace.prefect)

    lock = workspace_lock(workspace, "server")
    has_waited = False
    while not try_acquire(lock):
        if serve_on is None and (api_url := _served_url(workspace)):
            yield Server(api_url, start)
            return
        if not has_waited:
            say(WAITING)
            has_waited = True
        time.sleep(0.1)

    address = workspace.prefect / "address"
    try:
        address.unlink(missing_ok=True)
        workspace.prefect.mkdir(exist_ok=True)
        with start("rotable.flows.server_process", "server.log") as process:
            api_url = _listen(process, serve_on)
            try:
                if serve_on is not None:
                    address.write_text(api_url + "\n")
                yield Server(api_url, start, (process,))
            finally:
                address.unlink(missing_ok=True)
    finally:
        lock.release()


def _served_url(workspace: Workspace) -> str | None:
    with suppress(OSError):
        line = (workspace.prefect / "address").read_text()
        if line.endswith("\n"):
            return line.strip()
    return None


def _listen(process: Child, port: int | None) -> str:
    process.send(port=port or 0, lasting=port is not None)
    for message in process.messages():
        if message["kind"] == "listening":
            return f"http://127.0.0.1:{message['port']}/api"
        raise RotableError(f"Port {port} cannot be used: {message['message']}. Choose another with --port.")
    raise RotableError(f"Prefect's server did not start. See {process.log}.")
