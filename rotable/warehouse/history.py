"""Earlier runs' rows, kept in the store.

A run adds its rows here just before it swaps its staged file into place. So a staged file that is still
there marks a run that never published, and whoever opens the store next takes its rows out again.
"""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import duckdb

from rotable.schemas.columns import RUN_ID
from rotable.schemas.outputs import OUTPUTS
from rotable.warehouse.connection import Connection, named_rows

HISTORY = tuple(
    replace(table, row=f"run and {table.row}", columns=(RUN_ID, *table.columns), key=("run_id", *table.key))
    if "run_id" not in table.names
    else table
    for table in OUTPUTS.values()
    if table.history
)
_LAST_RUNS = (
    "select run_id from store.history.runs "
    "qualify row_number() over (partition by trial is null order by finished_at desc) <= 2"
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
            order = ", ".join(f'"{name}"' for name in table.key[1:]) or "all"
            db.execute(
                f"insert into store.history.{table.name} by name "
                f"select ? as run_id, {columns} from {table.name} order by {order}",
                [run_id],
            )
            if table.internal:  # until the swap, the run before may yet be the last
                db.execute(f"delete from store.history.{table.name} where run_id not in ({_LAST_RUNS})")


def last_run(
    db: Connection, schema: str, run_id: str, as_of: dt.date, is_trial: bool
) -> dict[str, Any] | None:
    """The run to compare with: the last that was no trial, or for a trial the last of no later day."""
    rows = db.execute(
        f"from {schema}runs where run_id <> $run and (as_of <= $as_of or not $is_trial) "
        "order by not $is_trial and trial is null desc, finished_at desc limit 1",
        {"run": run_id, "as_of": as_of, "is_trial": is_trial},
    )
    return next(iter(named_rows(rows)), None)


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
