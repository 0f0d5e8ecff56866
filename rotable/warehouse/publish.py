"""Check the outputs and publish them: readers see the old file or the new one, whole."""

import datetime as dt
import json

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
    for table in OUTPUTS.values():
        check_output(db, table)
    with staging(db, context.workspace, context.run_id):
        with transaction(db):
            _copy_present(context)
            _copy_internal(db)
        _record(context, trial)
        with transaction(db):
            _copy_history(db)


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
    rows = sum(context.value(f"select count(*) from store.history.{table.name}") for table in HISTORY)
    if rows > _LONG_HISTORY_ROWS:
        context.finding(
            "long_history",
            f"Earlier runs' plans have grown to {rows:,} rows, which every night copies into the published "
            "file. Set publish.history_days to keep the night short.",
        )


def _copy_present(context: Context) -> None:
    for table in OUTPUTS.values():
        if not table.internal and table.name != "runs":
            is_small = context.value(f"select count(*) from {table.name}") <= _MAX_SORTED_ROWS
            order = f"order by {_order(table)}" if is_small else ""
            copy_table(context.db, "main", table, f"select {table.column_list()} from {table.name} {order}")


def _order(table: Table) -> str:
    if table.name == "notes":
        return "rowid"  # sentences read best in the order in which they were written
    if table.name == "actions":
        return "rank"
    return ", ".join(f'"{name}"' for name in table.key) or "all"


def _copy_internal(db: Connection) -> None:
    comment = quote("A working table that what-ifs replan from. It may change in any version.")
    db.execute("create schema staged.internal")
    for name in _REPLANNING_TABLES:
        db.execute(
            f"create table staged.internal.{name} as from {name};"
            f"comment on table staged.internal.{name} is {comment}"
        )


def _record(context: Context, trial: str | None) -> None:
    now = dt.datetime.now(dt.UTC).replace(tzinfo=None)
    context.db.execute(
        "insert into runs (run_id, as_of, finished_at, version, settings, trial) values (?, ?, ?, ?, ?, ?)",
        [context.run_id, context.as_of, now, __version__, context.settings.public_json(), trial],
    )
    days = context.settings.publish.history_days
    record_run(context.db, context.run_id, now - dt.timedelta(days=days) if days else dt.datetime.min)


def _copy_history(db: Connection) -> None:
    db.execute("create schema staged.history")
    for table in (table for table in HISTORY if not table.internal):
        rows = f"select {table.column_list()} from store.history.{table.name}"
        if table.name == "runs":
            rows += " order by finished_at desc"
            copy_table(db, "main", table, rows)
        copy_table(db, "history", table, rows)
