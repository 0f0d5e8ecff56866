"""Running one night from a process that never imports Prefect."""

import datetime as dt
import functools
import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from rotable.errors import RotableError, UsageError
from rotable.flows.alerts import send_alert
from rotable.flows.environment import users_api_url
from rotable.flows.processes import Child, Message
from rotable.flows.server import Say, Server, ServerUnreachable, is_served, on_own_server, require_room
from rotable.schemas.settings import load_settings
from rotable.schemas.settings.operations import SECRET_SECTIONS, Serve
from rotable.warehouse.workspace import Workspace

# What a finished night gets to send its last records, should the server fail only then.
_RECORDING_SECONDS = 30


@dataclass
class Outcome:
    """What became of a night, pieced together from its messages."""

    run_id: str | None = None
    is_published: bool = False
    is_finished: bool = False
    has_lost_server: bool = False
    summary: list[dict[str, Any]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    error: RotableError | None = None

    def hear(self, message: Message, progress: Say) -> None:
        match message["kind"]:
            case "started":
                self.run_id = message["run_id"]
            case "progress":
                progress(message["message"])
            case "published":
                self.is_published = True
            case "summary":
                self.summary = message["blocks"]
            case "warning":
                self.warnings.append(message["message"])
            case "server_lost":
                self.has_lost_server = True
                self.warnings.append(
                    "Prefect's server stopped answering, so its record of this run is incomplete."
                )
            case "finished":
                self.is_finished = True
            case "failed":
                self.fail((UsageError if message["is_usage"] else RotableError)(message["message"]))

    def fail(self, error: RotableError) -> None:
        """Once the tables are out, a fault is only a warning."""
        if self.is_published:
            self.warnings.append(f"The tables are published, but the run did not end well. {error}")
        else:
            self.error = error
        self.is_finished = True


def run_night(
    workspace: Workspace,
    as_of: dt.date | None = None,
    overrides: Iterable[str] = (),
    replace: Iterable[str] = (),
    stages: Iterable[str] = (),
    progress: Say = lambda message: None,
    prepare: Callable[[], None] = lambda: None,
) -> Outcome:
    """Run the nightly flow once. Raises `RotableError` if it failed, and then nothing was published.

    The flow runs on the workspace's `serve`, or else the user's own server, or else one started for it.
    `prepare` is called while that one starts.
    """
    workspace = existing(workspace)
    overrides = list(overrides)
    settings = load_settings(workspace.settings_file, overrides)
    parameters = {
        "workspace": str(workspace.root),
        "as_of": as_of and as_of.isoformat(),
        # Prefect stores and shows a run's parameters, and the flow has no use for the secrets.
        "overrides": [text for text in overrides if not text.lstrip(' "').startswith(SECRET_SECTIONS)],
        "replace": list(replace),
        "stages": list(stages),
    }
    outcome = Outcome()
    prepare = functools.cache(prepare)  # once, though a second server may be tried

    def run_on(server: Server) -> None:
        with server.client("run") as flow:
            prepare()
            flow.send(parameters=parameters, server_ends=server.process is not None)
            try:
                _follow(flow, outcome, progress)
            finally:
                _end(flow, outcome, server)

    try:
        require_room(workspace)
        _on_some_server(workspace, run_on, progress, settings.serve)
    except RotableError as error:
        outcome.fail(error)
    except OSError as error:
        outcome.fail(RotableError(str(error)))
    if outcome.error:
        send_alert(settings.alerts.webhook, workspace, outcome.run_id, str(outcome.error), progress)
        raise outcome.error
    return outcome


def existing(workspace: Workspace) -> Workspace:
    """The workspace by its full path, if it is one; a mistyped folder must not get a warehouse."""
    if not any(path.exists() for path in (workspace.inbox, workspace.settings_file, workspace.store)):
        raise UsageError(
            f"{workspace.root.resolve()} is not a workspace: it has no inbox folder and no rotable.toml. "
            "Make one with `rotable init`, or name another with --workspace."
        )
    root = workspace.root.resolve()
    if "?" in str(root):
        raise UsageError(f"DuckDB cannot keep a database under {root}. Take the ? out of the folder's name.")
    return Workspace(root)


def _on_some_server(workspace: Workspace, work: Callable[[Server], None], say: Say, settings: Serve) -> None:
    if (api_url := users_api_url()) and not is_served(workspace):
        try:
            return work(Server(workspace, api_url, is_users=True))
        except ServerUnreachable as error:
            say(f"Warning: the server in PREFECT_API_URL {error}. Using our own.")
    on_own_server(workspace, work, say, settings)


def _follow(flow: Child, outcome: Outcome, progress: Say) -> None:
    deadline = math.inf

    def is_overdue() -> bool:
        return time.monotonic() > deadline

    for message in flow.messages(until=is_overdue):
        if message["kind"] == "unreachable" and outcome.run_id is None:
            raise ServerUnreachable(message["message"])
        outcome.hear(message, progress)
        if outcome.is_finished:
            deadline = time.monotonic() + (0 if outcome.has_lost_server else _RECORDING_SECONDS)
    if not outcome.is_finished:
        status = flow.status or 0
        cause = f"was killed by signal {-status}, perhaps for lack of memory" if status < 0 else "stopped"
        raise RotableError(f"The run's process {cause}. See {flow.log}.")


def _end(flow: Child, outcome: Outcome, server: Server) -> None:
    """End the run's process, and record that for it: a signal gets lost in a query or a compiled kernel."""
    if outcome.run_id is None:  # no stage has begun, and only Prefect knows whether there is a record
        flow.stop()
        for message in flow.messages():
            outcome.hear(message, lambda text: None)
    flow.cut_off()
    if outcome.run_id and flow.status != 0 and not outcome.has_lost_server:
        server.record_crash(outcome.run_id)
