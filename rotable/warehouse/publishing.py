"""Building the published file aside, and swapping it in whole."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from rotable.errors import RotableError
from rotable.schemas.table import Table
from rotable.warehouse.connection import Connection, quote
from rotable.warehouse.history import drop_unpublished, staged_path
from rotable.warehouse.workspace import Workspace


@contextmanager
def staging(db: Connection, workspace: Workspace, run_id: str) -> Iterator[None]:
    """Attach an empty file as `staged`. If the block ends well, that becomes the published file."""
    staged = staged_path(workspace.warehouse, run_id)
    try:
        attach_staged(db, staged)
        _sync_folder(workspace.warehouse)
        yield
        db.execute("checkpoint staged; detach staged")
        _swap(staged, workspace.published)
    except BaseException:
        with suppress(duckdb.Error):
            db.execute("detach database if exists staged")
        with suppress(duckdb.Error, OSError):  # what cannot be tidied now, the next run tidies
            drop_unpublished(db, workspace.warehouse)
        raise


def attach_staged(db: Connection, path: Path) -> None:
    """Attach a new file as `staged`. BI tools carry DuckDB 1.x, which cannot open the default format."""
    # It needs no log, as it is thrown away unless its checkpoint succeeds.
    options = "type duckdb, storage_version 'v1.0.0', recovery_mode 'no_wal_writes'"
    db.execute(f"attach {quote(path)} as staged ({options})")


def copy_table(db: Connection, schema: str, table: Table, rows: str) -> None:
    """Create a table in the staged file, with its comments, and fill it from a query."""
    target = f"staged.{schema}.{table.name}"
    statements = [
        f"create table {target} ({table.definition()})",
        f"comment on table {target} is {quote(f'One row per {table.row}.')}",
        *(f'comment on column {target}."{c.name}" is {quote(c.meaning)}' for c in table.columns),
        f"insert into {target} {rows}",
    ]
    db.execute(";\n".join(statements))


def _swap(staged: Path, published: Path) -> None:
    if _log_of(staged).exists():
        raise RotableError(f"{staged} could not be written whole.")
    # A log left by someone who wrote to the old file would be replayed into the new one.
    _log_of(published).unlink(missing_ok=True)
    try:
        os.replace(staged, published)
    except PermissionError as error:
        raise RotableError(
            f"{published} cannot be replaced ({error.strerror}). Close the programs that have it open."
        ) from error
    _sync_folder(published.parent)


def _log_of(database: Path) -> Path:
    return database.with_name(f"{database.name}.wal")


def _sync_folder(folder: Path) -> None:
    """Make a new name survive a power cut, where the file system allows it."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
