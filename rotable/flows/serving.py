"""Keeping a workspace's schedule going, from a process that never imports Prefect."""

import datetime as dt
from contextlib import ExitStack, suppress
from typing import NoReturn

from rotable.errors import RotableError, UsageError
from rotable.flows.alerts import send_alert
from rotable.flows.environment import users_api_url
from rotable.flows.launch import Outcome, existing
from rotable.flows.processes import Message
from rotable.flows.server import Say, Server, users_server, workspace_server
from rotable.schemas.settings import Settings, load_settings
from rotable.warehouse.lock import try_acquire, workspace_lock
from rotable.warehouse.workspace import Workspace

DEFAULT_PORT = 4200


def serve(workspace: Workspace, port: int | None, say: Say) -> NoReturn:
    """Serve until interrupted: on the user's own server if there is one and no port is asked for."""
    workspace = existing(workspace)
    settings = load_settings(workspace.settings_file)
    lock = workspace_lock(workspace, "serve")
    if not try_acquire(lock):
        raise RotableError(f"`rotable serve` is already running for {workspace.root}.")
    with ExitStack() as stack:
        stack.callback(lock.release)
        if port is None and (api_url := users_api_url()):
            server = users_server(workspace, api_url)
        else:
            say("Starting Prefect's server.")
            server = stack.enter_context(
                workspace_server(workspace, say, serve_on=DEFAULT_PORT if port is None else port)
            )
        journal = _Journal(workspace, settings, server, say)
        stack.callback(journal.close)  # after the runner has ended, and before its server does
        runner = stack.enter_context(server.start_client("rotable.flows.serve_process", "serve.log"))
        runner.send(
            api_url=server.api_url,
            workspace=str(workspace.root),
            is_own_server=bool(server.processes),
            **settings.schedule.model_dump(),
        )
        for message in runner.messages(*server.processes):
            journal.hear(message)
        stopped = f"Prefect's server or its runner has stopped. See {workspace.logs}."
        journal.alert(None, stopped)
        raise RotableError(stopped)


class _Journal:
    """A line for each thing that happens while serving, and an alert for each failure."""

    def __init__(self, workspace: Workspace, settings: Settings, server: Server, say: Say) -> None:
        self._workspace, self._settings, self._server, self._say = workspace, settings, server, say
        self._night = Outcome()

    def hear(self, message: Message) -> None:
        match message["kind"]:
            case "unreachable":
                raise RotableError(f"Prefect's server does not answer: {message['message']}")
            case "refused":
                raise UsageError(message["message"])
            case "serving":
                self._welcome(message["deployment"])
                return
            case "started":
                self._night = Outcome(message["run_id"])
                self._log("started")
            case "crashed" if message["run_id"] != self._night.run_id or not self._night.is_finished:
                if message["run_id"] != self._night.run_id:
                    self._night = Outcome(message["run_id"])
                self._night.fail(RotableError(f"The run's process died. {message['message']}"))
                self._conclude()
            case "cancelled" if message["run_id"] == self._night.run_id and not self._night.is_finished:
                self._night.is_finished = True
                self._log("cancelled")
            case kind:
                self._night.hear(message, lambda text: None if "stage" in message else self._log(text))
                if kind in ("finished", "failed"):
                    self._conclude()

    def close(self) -> None:
        if self._night.run_id and not self._night.is_finished:
            self._server.record_crash(self._night.run_id)

    def alert(self, run_id: str | None, error: str) -> None:
        with suppress(UsageError):  # broken settings may be the very failure; the last good ones serve
            self._settings = load_settings(self._workspace.settings_file)
        send_alert(self._settings.alerts.webhook, self._workspace, run_id, error, self._say)

    def _welcome(self, deployment: str) -> None:
        schedule = self._settings.schedule
        where = self._server.api_url.removesuffix("/api") if self._server.processes else "your own server"
        self._say(f"Serving {deployment} on {where}")
        self._say(f"The schedule is {schedule.cron} ({schedule.timezone}). Stop with Ctrl-C.")

    def _conclude(self) -> None:
        night = self._night
        for warning in night.warnings:
            self._log(f"warning: {warning}")
        if night.error:
            self._log(f"failed: {night.error}")
            self.alert(night.run_id, str(night.error))
        else:
            self._log("published" if night.is_published else "finished")

    def _log(self, text: str) -> None:
        self._say(f"{dt.datetime.now():%Y-%m-%d %H:%M:%S} run {self._night.run_id} {text}")
