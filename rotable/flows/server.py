"""Finding a Prefect server for a workspace, or starting one.

Whoever runs the workspace's own server holds a lock, as two servers must not share its folder.
`serve` also leaves its address and, for its own user, its password, so that `run` can use it.
"""

import os
import secrets
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

from rotable.errors import RotableError
from rotable.flows.environment import SERVED_WORKSPACE, for_own_server, for_users_server
from rotable.flows.processes import Child
from rotable.schemas.settings.operations import Serve
from rotable.warehouse.lock import WAITING, try_acquire, workspace_lock
from rotable.warehouse.workspace import Workspace

Say = Callable[[str], None]

_RECORDING_SECONDS = 30
_MIN_FREE_BYTES = 5_000_000


class ServerUnreachable(RotableError):
    """Prefect's server cannot be used, and nothing has started on it. The text goes on from "the server"."""


@dataclass(frozen=True)
class Server:
    workspace: Workspace
    api_url: str
    is_users: bool = False
    password: str | None = field(default=None, repr=False)
    process: Child | None = None
    """Its process, if we started it."""

    @property
    def has_died(self) -> bool:
        return self.process is not None and self.process.status is not None

    def client(self, job: str) -> Child:
        """Start a `client_process`, which imports what the job needs and then waits for its arguments."""
        # In Prefect's home, a client of our own server finds none of the user's `.env` or `prefect.toml`.
        home = None if self.is_users else self.workspace.prefect
        environment = for_own_server(home, self.password) if home else for_users_server(self.api_url)
        environment |= {"PREFECT_API_URL": self.api_url, SERVED_WORKSPACE: str(self.workspace.root)}
        log = self.workspace.logs / ("serve.log" if job == "serve" else "run.log")
        return Child(["rotable.flows.client_process", job], environment, log, home)

    def record_crash(self, run_id: str) -> None:
        """See that a run whose process has ended is not shown as running. Failing that, the next run does."""
        if not self.has_died:
            with self.client("crash") as client:
                client.send(run_id=run_id)
                client.wait(_RECORDING_SECONDS)


def is_served(workspace: Workspace) -> bool:
    """Whether `rotable serve` runs the workspace's own server now."""
    lock = workspace_lock(workspace, "server")
    if try_acquire(lock):
        lock.release()
        return False
    return _served_url(workspace) is not None


def on_own_server(
    workspace: Workspace, work: Callable[[Server], None], say: Say, settings: Serve, port: int | None = None
) -> None:
    """Do the work on the workspace's server: the one that is being served, or else a new one.

    With a `port`, it has the scheduler and the UI, and other runs may use it.
    """
    password = secrets.token_urlsafe() if port is None else settings.expanded_password()
    lock, has_waited = workspace_lock(workspace, "server"), False
    try:
        while not try_acquire(lock):
            if port is None and (api_url := _served_url(workspace)):
                say("Using the workspace's server.")
                return work(Server(workspace, api_url, password=_served_password(workspace, settings)))
            if not has_waited:
                say(WAITING)
                has_waited = True
            time.sleep(0.1)
        say("Starting Prefect's server.")
        if workspace.prefect.exists():
            with suppress(ServerUnreachable), _started(workspace, port, password) as server:
                return work(server)
            _set_records_aside(workspace, say)
        with _started(workspace, port, password) as server:
            work(server)
    except ServerUnreachable as error:
        require_room(workspace)
        raise RotableError(f"The workspace's Prefect server {error}. See {workspace.logs}.") from None
    finally:
        lock.release()


def require_room(workspace: Workspace) -> None:
    folder = workspace.warehouse if workspace.warehouse.exists() else workspace.root
    if shutil.disk_usage(folder).free < _MIN_FREE_BYTES:
        raise RotableError(f"The disk that holds {workspace.root} is full. Make room and run again.")


def _set_records_aside(workspace: Workspace, say: Say) -> None:
    """Damaged records, or those of a newer Prefect, are not worth a night."""
    require_room(workspace)
    aside = workspace.prefect.with_suffix(".old")
    shutil.rmtree(aside, ignore_errors=True)
    workspace.prefect.rename(aside)
    say(f"Warning: Prefect's server fails on its records. They are now in {aside}; the UI starts empty.")


@contextmanager
def _started(workspace: Workspace, port: int | None, password: str | None) -> Iterator[Server]:
    home, log = workspace.prefect, workspace.logs / "server.log"
    address, secret = home / "address", home / "password"
    home.mkdir(exist_ok=True)
    for left in (address, secret):
        left.unlink(missing_ok=True)
    with Child(["rotable.flows.server_process"], for_own_server(home, password), log, home) as process:
        process.send(port=port)
        message = next(process.messages(), None)
        if message is None:
            raise RotableError(f"Prefect's server did not start. See {log}.")
        if message["kind"] != "listening":
            raise RotableError(
                f"Port {port} cannot be used: {message['message']}. Choose another with --port."
            )
        api_url = f"http://127.0.0.1:{message['port']}/api"
        try:
            if port is not None:
                with open(secret, "x", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
                    file.write(password or "")
                address.write_text(api_url + "\n")
            yield Server(workspace, api_url, password=password, process=process)
        finally:
            address.unlink(missing_ok=True)
            secret.unlink(missing_ok=True)


def _served_url(workspace: Workspace) -> str | None:
    with suppress(OSError):
        line = (workspace.prefect / "address").read_text()
        if line.endswith("\n"):
            return line.strip()
    return None


def _served_password(workspace: Workspace, settings: Serve) -> str | None:
    try:
        return (workspace.prefect / "password").read_text()
    except OSError:  # another user serves the workspace
        return settings.expanded_password()
