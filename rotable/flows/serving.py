"""Keeping a workspace's schedule going, from a process that never imports Prefect."""

import datetime as dt
import hashlib
import socket
from contextlib import suppress

from rotable.errors import RotableError, UsageError
from rotable.flows.alerts import send_alert
from rotable.flows.environment import users_api_url
from rotable.flows.launch import Outcome, existing
from rotable.flows.processes import Message
from rotable.flows.server import Say, Server, ServerUnreachable, on_own_server
from rotable.schemas.settings import Settings, load_settings
from rotable.warehouse.lock import try_acquire, workspace_lock
from rotable.warehouse.workspace import Workspace

DEFAULT_PORT = 4200


def serve(workspace: Workspace, port: int | None, say: Say) -> None:
    """Serve until interrupted: on the user's own server if there is one and no port is asked for."""
    workspace = existing(workspace)
    settings = load_settings(workspace.settings_file)
    lock = workspace_lock(workspace, "serve")
    if not try_acquire(lock):
        raise RotableError(f"`rotable serve` is already running for {workspace.root}.")

    def serve_on(server: Server) -> None:
        _Journal(settings, server, say).keep()

    try:
        if port is None and (api_url := users_api_url()):
            serve_on(Server(workspace, api_url, is_users=True))
        else:
            on_own_server(workspace, serve_on, say, settings.serve, DEFAULT_PORT if port is None else port)
    except ServerUnreachable as error:
        raise RotableError(f"Prefect's server {error}.") from None
    finally:
        lock.release()


def _deployment_name(server: Server) -> str:
    """On a shared server, two workspaces must not take each other's runs."""
    if not server.is_users:
        return "nightly"
    root = server.workspace.root
    folder = "".join(letter if letter.isalnum() else "-" for letter in root.name)
    return f"{folder}-{hashlib.sha256(f'{socket.gethostname()}:{root}'.encode()).hexdigest()[:6]}"


class _Journal:
    """A line for each thing that happens while serving, and an alert for each failure."""

    def __init__(self, settings: Settings, server: Server, say: Say) -> None:
        self._settings, self._server, self._say = settings, server, say
        self._night = Outcome()

    def keep(self) -> None:
        """Start the schedule, and follow it until it or its server stops."""
        runner = self._server.client("serve")
        try:
            runner.send(name=_deployment_name(self._server), **self._settings.schedule.model_dump())
            messages = runner.messages(until=lambda: self._server.has_died)
            self._welcome(
                next(
                    messages,
                    {"kind": "unreachable", "message": f"did not take the schedule (see {runner.log})"},
                )
            )
            for message in messages:
                self._hear(message)
        finally:
            runner.cut_off()  # asked to stop, it would wait for the night to end
            if self._night.run_id and not self._night.is_finished:
                self._server.record_crash(self._night.run_id)
        stopped = f"Prefect's server or its runner has stopped. See {self._server.workspace.logs}."
        self._alert(None, stopped)
        raise RotableError(stopped)

    def _welcome(self, message: Message) -> None:
        if message["kind"] != "serving":
            raise (UsageError if message["kind"] == "refused" else ServerUnreachable)(message["message"])
        schedule = self._settings.schedule
        where = "your own server" if self._server.is_users else self._server.api_url.removesuffix("/api")
        if not (self._server.is_users or self._server.password):
            self._say(
                "Warning: serve.password is not set, so any user of this machine can start and read runs."
            )
        self._say(f"Serving {message['deployment']} on {where}")
        self._say(f"The schedule is {schedule.cron} ({schedule.timezone}). Stop with Ctrl-C.")

    def _hear(self, message: Message) -> None:
        kind = message["kind"]
        if kind == "started" or (kind == "crashed" and message["run_id"] != self._night.run_id):
            self._night = Outcome(message["run_id"])
        night = self._night
        match kind:
            case "started":
                self._log("started")
            case "crashed" if not night.is_finished:
                night.fail(RotableError(f"The run's process died. {message['message']}"))
                self._conclude()
            case "cancelled" if message["run_id"] == night.run_id and not night.is_finished:
                night.is_finished = True
                self._log("cancelled")
            case _:
                night.hear(message, lambda text: None if "stage" in message else self._log(text))
                if kind in ("finished", "failed"):
                    self._conclude()

    def _alert(self, run_id: str | None, error: str) -> None:
        workspace = self._server.workspace
        with suppress(UsageError):  # broken settings may be the very failure; the last good ones serve
            self._settings = load_settings(workspace.settings_file)
        send_alert(self._settings.alerts.webhook, workspace, run_id, error, self._say)

    def _conclude(self) -> None:
        night = self._night
        for warning in night.warnings:
            self._log(f"warning: {warning}")
        if night.error:
            self._log(f"failed: {night.error}")
            self._alert(night.run_id, str(night.error))
        else:
            self._log("published" if night.is_published else "finished")

    def _log(self, text: str) -> None:
        self._say(f"{dt.datetime.now():%Y-%m-%d %H:%M:%S} run {self._night.run_id} {text}")
