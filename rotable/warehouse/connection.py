"""Connections to DuckDB that stay off the network and within their memory."""

import hashlib
import os
import shutil
import tempfile
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any
from uuid import uuid4

import duckdb

from rotable.schemas.settings.operations import Compute, size_in_bytes
from rotable.warehouse.workspace import Workspace

Connection = duckdb.DuckDBPyConnection

# Each of DuckDB's threads holds buffers that cannot spill.
_BYTES_PER_THREAD = 200 * 10**6
_SPARE_BYTES = 50 * 10**6


def named_rows(result: Connection) -> list[dict[str, Any]]:
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def quote(text: object) -> str:
    """A string literal, for the few statements that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"


def core_count(compute: Compute) -> int:
    """The cores that a run may use."""
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return compute.threads or available


def resources(compute: Compute, spill: Path | None = None) -> dict[str, Any]:
    """DuckDB's settings for what it may use. What exceeds its memory goes to `spill`."""
    memory = size_in_bytes(compute.memory_limit)
    return {
        "memory_limit": f"{memory}B",
        "threads": max(1, min(core_count(compute), memory // _BYTES_PER_THREAD)),
        "temp_directory": str(spill or Path(tempfile.gettempdir(), f"rotable-{uuid4().hex}")),
    }


def connect(compute: Compute | None = None, spill: Path | None = None) -> Connection:
    """A database in memory, to which files are attached."""
    offline = {"autoinstall_known_extensions": False, "python_enable_replacements": False}
    db = duckdb.connect(config=resources(compute or Compute(), spill) | offline)
    db.execute("set enable_progress_bar = false")
    return db


def connect_work(workspace: Workspace, compute: Compute) -> Connection:
    """The workspace's derived tables, emptied first if they are damaged or other code derived them."""
    workspace.warehouse.mkdir(exist_ok=True)
    stamp = workspace.work.with_suffix(".stamp")
    if not stamp.exists() or stamp.read_bytes() != _code_digest().encode():
        discard_work(workspace)
        stamp.write_text(_code_digest())
    spill = workspace.warehouse / "spill"
    shutil.rmtree(spill, ignore_errors=True)  # a killed run leaves its files
    db = connect(compute, spill)
    attach = f"attach {quote(workspace.work)} as work; use work"
    try:
        db.execute(attach)
    except duckdb.Error:
        discard_work(workspace)
        db.execute(attach)
    return db


def drop_cached_blocks(db: Connection, compute: Compute) -> None:
    """DuckDB keeps whatever it has read up to its limit, and lets go only for a lower one."""
    [(cached, held)] = db.execute(
        "select sum(memory_usage_bytes) filter (tag = 'BASE_TABLE'), sum(memory_usage_bytes) "
        "from duckdb_memory()"
    ).fetchall()
    if cached > 2 * _SPARE_BYTES:
        with suppress(duckdb.Error):  # refused if too much is in use
            db.execute(f"set memory_limit = '{held - cached + _SPARE_BYTES}B'")
        db.execute(f"set memory_limit = '{resources(compute)['memory_limit']}'")


def is_damage(error: BaseException) -> bool:
    """Whether a database file is not as it was written: a block fails its checksum, or is cut off."""
    signs = ("corrupt", "could not read enough bytes", "could not read all bytes")
    return isinstance(error, duckdb.Error) and any(sign in str(error).lower() for sign in signs)


def discard_work(workspace: Workspace) -> None:
    for path in sorted(workspace.warehouse.glob(f"{workspace.work.name}*"), reverse=True):
        path.unlink()


@cache
def _code_digest() -> str:
    package = Path(__file__).parent.parent
    libraries = ("duckdb", "numba", "numpy", "pandas", "pyarrow", "scipy")
    digest = hashlib.sha256(" ".join(map(version, libraries)).encode())
    for path in sorted((*package.rglob("*.py"), *package.rglob("*.sql"))):
        digest.update(path.read_bytes())
    return digest.hexdigest()
