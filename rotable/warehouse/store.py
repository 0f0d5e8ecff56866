"""The private store and its format."""

import os
import shutil
from pathlib import Path

import duckdb

from rotable.errors import RotableError
from rotable.sql import FOLDER
from rotable.warehouse.connection import Connection, is_damage, quote
from rotable.warehouse.history import transaction
from rotable.warehouse.workspace import Workspace

MIGRATIONS = sorted((FOLDER / "migrations").glob("*.sql"))


def attach_store(db: Connection, workspace: Workspace) -> None:
    """Attach the store as `store`, at the present format. An older one is copied before it is migrated."""
    path = workspace.store
    require_store(workspace)
    if not path.exists():
        _create(db, path)
    version = attach_store_to_read(db, path)
    db.execute("detach store")
    if version < len(MIGRATIONS):
        _back_up(db, path, version)
    db.execute(f"attach {quote(path)} as store")
    _migrate(db, version)


def require_store(workspace: Workspace) -> None:
    """Starting afresh would publish over the only copy of the history."""
    if workspace.published.exists() and not workspace.store.exists():
        raise RotableError(
            f"{workspace.store} is missing, though results were published from it. Restore it from a backup. "
            f"{_start_again(workspace.warehouse)}"
        )


def _start_again(warehouse: Path) -> str:
    return (
        "To start again on purpose, without the history and the rows of files that have left the inbox, "
        f"move the folder {warehouse} away."
    )


def attach_store_to_read(db: Connection, path: Path) -> int:
    """Attach the store without changing a byte of it, and return its format."""
    try:
        db.execute(f"attach {quote(path)} as store (read_only)")
        [(version,)] = db.execute("select coalesce(max(version), 0) from store.format").fetchall()
    except duckdb.Error as error:
        raise RotableError(
            f"{path} cannot be opened: {str(error).splitlines()[0]}\n"
            "If another program has it open, close that. If a newer Rotable wrote it, upgrade. "
            "If it is damaged, restore it from a backup."
        ) from None
    if version > len(MIGRATIONS):
        db.execute("detach store")
        raise RotableError(
            f"{path} has format {version}, from a newer Rotable; this one reads up to format "
            f"{len(MIGRATIONS)}. Upgrade Rotable. The store was not changed."
        )
    _verify(db, path)
    return version


def _verify(db: Connection, path: Path) -> None:
    """DuckDB checks a block only as it reads it, and a night has no other cause to read the old ones."""
    tables = "select schema_name, table_name from duckdb_tables() where database_name = 'store'"
    scans = [
        f'select max(hash(t)) from store."{schema}"."{name}" as t'
        for schema, name in db.execute(tables).fetchall()
    ]
    try:
        db.execute(" union all ".join(scans)).fetchall()
    except duckdb.Error as error:
        if not is_damage(error):
            raise
        raise RotableError(damage_message(path, error)) from None


def damage_message(path: Path, error: BaseException) -> str:
    return (
        f"{path} is damaged: {str(error).splitlines()[0]}\n"
        f"Restore it from a backup now, while you have a sound one. {_start_again(path.parent)}"
    )


def _create(db: Connection, path: Path) -> None:
    """Build a new store aside, so that a kill or a full disk leaves no half of one."""
    draft = path.with_suffix(".new")
    for stale in (draft, Path(f"{draft}.wal"), Path(f"{path}.wal")):
        stale.unlink(missing_ok=True)
    db.execute(f"attach {quote(draft)} as store")
    db.execute("create table store.format (version integer not null)")
    _migrate(db, 0)
    db.execute("checkpoint store; detach store")
    os.replace(draft, path)


def _back_up(db: Connection, path: Path, version: int) -> None:
    # After a kill, the last changes are only in the write-ahead log until a checkpoint.
    db.execute(f"attach {quote(path)} as store; checkpoint store; detach store")
    draft = path.with_suffix(".copy")
    shutil.copyfile(path, draft)
    os.replace(draft, path.with_suffix(f".format-{version}.backup.duckdb"))


def _migrate(db: Connection, version: int) -> None:
    for number, migration in enumerate(MIGRATIONS[version:], start=version + 1):
        with transaction(db):
            db.execute(migration.read_text(encoding="utf-8"))
            db.execute("insert into store.format values (?)", [number])
