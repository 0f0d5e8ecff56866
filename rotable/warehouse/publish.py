"""Check the outputs and publish them: readers see the old file or the new one, whole."""

import datetime as dt
import json
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

from rotable import __version__
from rotable.errors import UsageError
from rotable.schemas.books import BOOKS
from rotable.schemas.inputs import CLEAN_INPUTS
from rotable.schemas.outputs import OUTPUTS
from rotable.schemas.outputs.catalog import CATALOG_TABLES
from rotable.schemas.settings.loading import differences, load_settings
from rotable.schemas.table import Table
from rotable.warehouse.connection import Connection, quote
from rotable.warehouse.context import Context
from rotable.warehouse.history import HISTORY, record_run, transaction
from rotable.warehouse.output_checks import check_output
from rotable.warehouse.publishing import copy_table, staging

Subject = TypeVar("Subject")

# Sorting a larger table would cost more than all the rest of publishing.
_MAX_SORTED_ROWS = 2_000_000
# From here on, copying the history is the slowest part of publishing.
_LONG_HISTORY_ROWS = 20_000_000
_LOGS = [f"input_{name}" for name in ("transactions", "snapshots", "serials", *BOOKS)]
_REPLANNING_TABLES = (
    *CATALOG_TABLES,
    *(table.name for table in CLEAN_INPUTS if table.name not in _LOGS),
    *(table.name for table in OUTPUTS.values() if table.internal and not table.history),
)


def run(context: Context, trial: str | None = None) -> None:
    assert context.workspace, "a scratch run cannot publish"
    db = context.db
    _tell_of_long_history(context)
    sizes = _count_rows(db, OUTPUTS)
    largest_first = sorted(OUTPUTS.values(), key=lambda table: -sizes[table.name])
    _for_each(db, check_output, (table for table in largest_first if sizes[table.name]))
    with staging(db, context.workspace, context.run_id):
        db.execute("create schema staged.internal; create schema staged.history")
        present = (table for table in largest_first if not table.internal and table.name != "runs")
        with _without_fsst(db):
            _for_each(db, partial(_copy_present, sizes), present)
            _for_each(db, _copy_internal, _REPLANNING_TABLES)
        _record(context, trial)
        _for_each(db, _copy_history, (table for table in HISTORY if not table.internal))


def trial_of(context: Context) -> str | None:
    """What sets this run apart from the one that the settings file alone would give."""
    assert context.workspace
    flags = [f"--as-of {context.requested_as_of}"] * bool(context.requested_as_of)
    try:
        usual = load_settings(context.workspace.settings_file)
    except UsageError:  # only its --set made this run possible
        return " ".join([*flags, "--set"])
    changed = differences(*(json.loads(each.public_json()) for each in (usual, context.settings)))
    for key, value in changed.items():
        flags.append(f"--set {key}" if isinstance(value, dict | list) else f"--set {key}={json.dumps(value)}")
    return " ".join(flags) or None


def _tell_of_long_history(context: Context) -> None:
    if context.settings.publish.history_days:
        return
    rows = sum(_count_rows(context.db, (f"store.history.{table.name}" for table in HISTORY)).values())
    if rows > _LONG_HISTORY_ROWS:
        context.finding(
            "long_history",
            f"Earlier runs' plans have grown to {rows:,} rows, which every night copies into the published "
            "file. Set publish.history_days to keep the night short.",
        )


def _count_rows(db: Connection, tables: Iterable[str]) -> dict[str, int]:
    counts = (f"select '{name}', count(*) from {name}" for name in tables)
    return dict(db.execute(" union all ".join(counts)).fetchall())


def _for_each(
    db: Connection, job: Callable[[Connection, Subject], None], subjects: Iterable[Subject]
) -> None:
    """Two tables at a time, since DuckDB plans every statement, and writes a small table, on one core."""
    [(database, threads)] = db.execute("select current_database(), current_setting('threads')").fetchall()

    def work(subject: Subject) -> None:
        with db.cursor() as cursor, transaction(cursor):
            job(cursor.execute(f"use {database}"), subject)

    with ThreadPoolExecutor(min(threads, 2)) as pool:
        list(pool.map(work, subjects))


@contextmanager
def _without_fsst(db: Connection) -> Iterator[None]:
    """Large tables' text is names, on which trying it is wasted. Small ones are compressed later."""
    [(before,)] = db.execute("select current_setting('disabled_compression_methods')").fetchall()
    db.execute("set disabled_compression_methods = 'fsst'")
    try:
        yield
    finally:
        db.execute(f"set disabled_compression_methods = {quote(before)}")


def _copy_present(sizes: dict[str, int], db: Connection, table: Table) -> None:
    order = f"order by {_order(table)}" if 1 < sizes[table.name] <= _MAX_SORTED_ROWS else ""
    copy_table(db, "main", table, f"select {table.column_list()} from {table.name} {order}")


def _order(table: Table) -> str:
    if table.name == "notes":
        return "rowid"  # sentences read best in the order in which they were written
    if table.name == "actions":
        return "rank"
    return ", ".join(f'"{name}"' for name in table.key) or "all"


def _copy_internal(db: Connection, name: str) -> None:
    comment = quote("A working table that what-ifs replan from. It may change in any version.")
    target = f"staged.internal.{name}"
    db.execute(f"create table {target} as from {name}; comment on table {target} is {comment}")


def _record(context: Context, trial: str | None) -> None:
    now = dt.datetime.now(dt.UTC).replace(tzinfo=None)
    context.db.execute(
        "insert into runs (run_id, as_of, finished_at, version, settings, trial) values (?, ?, ?, ?, ?, ?)",
        [context.run_id, context.as_of, now, __version__, context.settings.public_json(), trial],
    )
    days = context.settings.publish.history_days
    record_run(context.db, context.run_id, now - dt.timedelta(days=days) if days else dt.datetime.min)


def _copy_history(db: Connection, table: Table) -> None:
    rows = f"select {table.column_list()} from store.history.{table.name}"
    if table.name == "runs":
        rows += " order by finished_at desc"
        copy_table(db, "main", table, rows)
    copy_table(db, "history", table, rows)
