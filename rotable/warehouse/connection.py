"""Connections to DuckDB that stay off the network and within their memory."""

import hashlib
from functools import cache
from pathlib import Path

import duckdb

from rotable.schemas.settings.operations import Compute
from rotable.warehouse.workspace import Workspace

Connection = duckdb.DuckDBPyConnection


def quote(text: object) -> str:
    """A string literal, for the few statements that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"


def connect(compute: Compute | None = None) -> Connection:
    """A database in memory, to which files are attached."""
    db = duckdb.connect(config={"autoinstall_known_extensions": False, "python_enable_replacements": False})
    db.execute("set enable_progress_bar = false")
    return db


def connect_work(workspace: Workspace, compute: Compute) -> Connection:
    """The workspace's derived tables, emptied first if other code derived them."""
    workspace.warehouse.mkdir(exist_ok=True)
    stamp = workspace.work.with_suffix(".stamp")
    if not stamp.exists() or stamp.read_text() != _code_digest():
        workspace.work.with_suffix(".duckdb.wal").unlink(missing_ok=True)
        workspace.work.unlink(missing_ok=True)
        stamp.write_text(_code_digest())
    db = connect(compute)
    db.execute(f"set temp_directory = {quote(workspace.warehouse / 'spill')}")
    db.execute(f"attach {quote(workspace.work)} as work")
    db.execute("use work")
    return db


@cache
def _code_digest() -> str:
    package = Path(__file__).parent.parent
    digest = hashlib.sha256(duckdb.__version__.encode())
    for path in sorted((*package.rglob("*.py"), *package.rglob("*.sql"))):
        digest.update(path.read_bytes())
    return digest.hexdigest()
