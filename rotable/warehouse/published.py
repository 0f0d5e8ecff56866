"""Reading the published file. This module stays light, for the sake of `rotable query`."""

from pathlib import Path
from typing import Any

import duckdb

from rotable.errors import RotableError
from rotable.warehouse.scenarios import existing_scenario
from rotable.warehouse.workspace import Workspace


def open_published(
    workspace: Workspace, scenario: str | None = None, resources: dict[str, Any] | None = None
) -> duckdb.DuckDBPyConnection:
    """A connection that can read the published tables, and no other file and nothing on the network.

    A scenario's tables stand in for those of the same name.
    """
    if not workspace.published.is_file():
        raise RotableError(
            f"Nothing is published in {workspace.root.resolve()} yet. Use `rotable run` or `rotable demo` "
            "first, or name another workspace with --workspace."
        )
    files = {"published": workspace.published}
    if scenario is not None:
        files["scenario"] = existing_scenario(workspace, scenario)
    db = duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "python_enable_replacements": False,
            "temp_directory": "",
            **(resources or {}),
        }
    )
    # Attached, since `connect(path)` would return the old file while this process has it open elsewhere.
    for name, path in files.items():
        literal = str(path.resolve()).replace("'", "''")
        try:
            db.execute(f"attach '{literal}' as {name} (read_only)")
        except duckdb.Error as error:
            db.close()
            raise RotableError(_why_unreadable(path, error)) from None
    db.execute("use published; detach memory")
    if scenario is not None:
        db.execute("set search_path = 'scenario.main,published.main'")
    db.execute("set enable_progress_bar = false; set enable_external_access = false")
    # That leaves the attached files open to writing. This closes them, and also the folder to spill into.
    if not resources:
        db.execute("set disabled_filesystems = 'LocalFileSystem'")
    db.execute("set lock_configuration = true")
    return db


def _why_unreadable(path: Path, error: duckdb.Error) -> str:
    if "lock" in str(error).lower().split():
        remedy = "Another program has it open for writing: close it there, or open it read-only"
    else:
        remedy = "The command that wrote it can write it anew"
    return f"{path} cannot be read. {remedy}.\n{error}"
