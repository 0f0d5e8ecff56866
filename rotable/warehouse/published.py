"""Reading the published file. This module stays light, for the sake of `rotable query`."""

import duckdb

from rotable.errors import RotableError
from rotable.warehouse.workspace import Workspace


def open_published(workspace: Workspace) -> duckdb.DuckDBPyConnection:
    """A connection that can read the published tables, and no other file and nothing on the network."""
    if not workspace.published.is_file():
        raise RotableError(
            f"Nothing is published in {workspace.root.resolve()} yet. Use `rotable run` or `rotable demo` "
            "first, or name another workspace with --workspace."
        )
    db = duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "python_enable_replacements": False,
            "temp_directory": "",
        }
    )
    # Attached, since `connect(path)` would return the old file while this process has it open elsewhere.
    path = str(workspace.published.resolve()).replace("'", "''")
    try:
        db.execute(f"attach '{path}' as published (read_only); use published; detach memory")
    except duckdb.Error as error:
        db.close()
        raise RotableError(_why_unreadable(workspace, error)) from None
    db.execute(
        "set enable_progress_bar = false; set enable_external_access = false; set lock_configuration = true"
    )
    return db


def _why_unreadable(workspace: Workspace, error: duckdb.Error) -> str:
    if "lock" in str(error).lower().split():
        remedy = "Another program has it open for writing: close it there, or open it read-only"
    else:
        remedy = "`rotable run` writes it anew"
    return f"{workspace.published} cannot be read. {remedy}.\n{error}"
