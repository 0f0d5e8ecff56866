"""Earlier runs' rows, kept in the store.

A run adds its rows here just before it swaps its staged file into place. So a staged file that is still
there marks a run that never published, and whoever opens the store next takes its rows out again.
"""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from rotable.schemas.columns import RUN_ID
from rotable.schemas.outputs import OUTPUTS
from rotable.schemas.table import Table
from rotable.warehouse.connection import Connection

HISTORY = tuple(
    Table(table.name, f"run and {table.row}", (RUN_ID, *table.columns), ("run_id", *table.key))
    if "run_id" not in table.names
    else table
    for table in OUTPUTS.values()
    if table.history
)


def staged_path(warehouse: Path, run_id: str) -> Path:
    return warehouse / f"{run_id}.staged"


def ensure_history(db: Connection) -> None:
    """Give each table that keeps a history its place in `store.history`, with published runs only."""
    present = set(
        db.execute(
            "select table_name, column_name from duckdb_columns() "
            "where database_name = 'store' and schema_name = 'history'"
        ).fetchall()
    )
    for table in HISTORY:
        if (table.name, "run_id") not in present:
            db.execute(f"create table store.history.{table.name} ({table.definition()})")
            continue
        for column in table.columns:
            if (table.name, column.name) not in present:
                db.execute(f'alter table store.history.{table.name} add "{column.name}" {column.type}')
    [(store,)] = db.execute("select path from duckdb_databases() where database_name = 'store'").fetchall()
    if store:
        drop_unpublished(db, Path(store).parent)


def drop_unpublished(db: Connection, warehouse: Path) -> None:
    """Remove every trace of runs that stopped between staging and publishing."""
    for staged in warehouse.glob("*.staged"):
        staged.write_bytes(b"")  # on a full disk, this makes the room that deleting rows needs
        with transaction(db):
            _forget(db, [staged.stem])
        staged.unlink()
    for leftover in warehouse.glob("*.staged.*"):
        leftover.unlink()


def record_run(db: Connection, run_id: str, keep_from: dt.datetime) -> None:
    """Add the working tables' rows under `run_id`, and forget runs that finished before `keep_from`."""
    old = db.execute("select run_id from store.history.runs where finished_at < ?", [keep_from]).fetchall()
    with transaction(db):
        _forget(db, [run_id, *(old_id for (old_id,) in old)])
        for table in HISTORY:
            columns = ", ".join(f'"{name}"' for name in table.names if name != "run_id")
            db.execute(
                f"insert into store.history.{table.name} by name "
                f"select ? as run_id, {columns} from {table.name} order by all",
                [run_id],
            )


def _forget(db: Connection, run_ids: list[str]) -> None:
    for table in HISTORY:
        db.execute(f"delete from store.history.{table.name} where list_contains(?, run_id)", [run_ids])


@contextmanager
def transaction(db: Connection) -> Iterator[None]:
    db.begin()
    try:
        yield
    except BaseException:
        with suppress(duckdb.Error):
            db.rollback()
        raise
    db.commit()
