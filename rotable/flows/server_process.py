"""The process of the workspace's own Prefect server."""

import asyncio
import os
import socket
import sqlite3
from contextlib import closing, suppress
from importlib.util import cache_from_source
from pathlib import Path
from typing import Any

from rotable.flows.environment import is_loopback
from rotable.flows.processes import follow_parent, leave, quick_imports, tell

_SETTINGS = {
    "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
    # Relative, since a `%` or a `?` in the workspace's path would mean something else in a URL.
    "PREFECT_SERVER_DATABASE_CONNECTION_URL": "sqlite+aiosqlite:///prefect.db",
    "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": "",
    "PREFECT_SERVER_UI_API_URL": "/api",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED": "events,flow_runs",
    "PREFECT_SERVER_SERVICES_SCHEDULER_RECENT_DEPLOYMENTS_LOOP_SECONDS": "2",
}


class LocalOnly:
    """Refuse what a page from elsewhere could make a browser send: the server may have no password."""

    def __init__(self, app: Any) -> None:
        self.app = app

    async def __call__(self, scope: dict[str, Any], receive: Any, send: Any) -> None:
        if scope["type"] == "lifespan" or _is_local(dict(scope["headers"])):
            await self.app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await send({"type": "http.response.start", "status": 403, "headers": []})
            await send({"type": "http.response.body", "body": b"Rotable answers local pages only."})


def _is_local(headers: dict[bytes, bytes]) -> bool:
    address = "http://" + headers.get(b"host", b"").decode("latin-1")
    origin = headers.get(b"origin", b"").decode("latin-1")
    return is_loopback(address) and origin in ("", address)


def _create_records(path: Path) -> None:
    """Prefect takes seconds to make an empty database, so one is kept with the bytecode if it can be."""
    from prefect import __version__
    from prefect.server.database import provide_database_interface

    empty = Path(cache_from_source(__file__)).with_name(f"prefect-{__version__}.db")
    if not _copy_records(empty, path):
        asyncio.run(provide_database_interface().create_db())
        _copy_records(path, empty)


def _copy_records(source: Path, target: Path) -> bool:
    """Whole or not at all."""
    draft = target.with_suffix(f".{os.getpid()}")
    try:
        source.stat()  # SQLite would create it
        target.parent.mkdir(exist_ok=True)
        with closing(sqlite3.connect(source)) as records:
            records.execute("vacuum into ?", [str(draft)])
        os.replace(draft, target)
    except (OSError, sqlite3.Error):
        with suppress(OSError):
            draft.unlink()
        return False
    return True


def main() -> None:
    port = follow_parent().get()["port"]
    try:
        # Listening before the slow imports lets clients queue, so nobody polls and no port is raced for.
        listener = socket.create_server(("127.0.0.1", port or 0))
    except OSError as error:
        tell("failed", message=str(error.strerror).partition(" (while")[0])
        leave(1)
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    tell("listening", port=listener.getsockname()[1])

    # The UI's files are copied on first use, by default into the installed package.
    os.environ.update(_SETTINGS, PREFECT_SERVER_UI_STATIC_DIRECTORY=os.path.abspath("ui"))
    with quick_imports():
        import uvicorn
        from prefect.server.api.server import create_app

        # Prefect's "ephemeral" app records runs, and leaves out the scheduler and the UI.
        app = create_app(ephemeral=port is None, final=True)
        if not (records := Path("prefect.db")).exists():
            _create_records(records)
    config = uvicorn.Config(LocalOnly(app), log_level="warning", lifespan="on", timeout_graceful_shutdown=2)
    uvicorn.Server(config).run([listener])
    leave(0)


if __name__ == "__main__":
    main()
