"""The tables `rejects` and `files`: what became of every row that was read."""

import pyarrow as pa

from rotable.errors import RotableError
from rotable.loading.passed_over import PassedOver
from rotable.loading.validate.cache import OTHER_INPUTS
from rotable.loading.validate.parsing import row_key
from rotable.loading.validate.selection import Selection
from rotable.schemas.books import BOOKS
from rotable.warehouse.context import Context
from rotable.warehouse.history import transaction

_SHOWN_CAUSES = 10
_TEXTS = ("file", "path", "input", "ends_on")
_NUMBERS = ("file_id", "version", "lines_id", "rows_read", "rows_ignored", "rows_rejected")
_LISTED = pa.schema(
    dict.fromkeys(_TEXTS, pa.string())
    | dict.fromkeys(_NUMBERS, pa.int64())
    | dict.fromkeys(("is_held", "has_ids"), pa.bool_())
    | {"loaded_at": pa.timestamp("us")}
)


def list_files(context: Context, selection: Selection) -> None:
    """Leave `listed_files`, and `order_list`: the one file whose open orders count."""
    rows = [
        {"file": file.name, "input": reading.table or "transactions", "is_held": bool(reading.fault)}
        | {"has_ids": bool(reading.id_columns), "ends_on": reading.last_date}
        | vars(file)
        | vars(reading)
        for file, reading in (*selection.used, *selection.held)
    ]
    with context.registered("listed", pa.Table.from_pylist(rows, _LISTED)):
        context.db.execute("create or replace table listed_files as from listed")
    context.build("order_list", "loading/validate/order_list")


def account(context: Context) -> None:
    others = [table for table in OTHER_INPUTS if table.name not in ("snapshots", *BOOKS)]
    counted = [f"select file_id, '{table.name}' as input, line from counted_{table.name}" for table in others]
    keys = [
        f"select '{table.name}' as input, {row_key(table.name)} as id, file_id from parsed_{table.name}"
        for table in OTHER_INPUTS
        if (table.key or table.name in BOOKS)
        and context.value("select count(*) from listed_files where input = ? and rows_rejected", table.name)
    ]
    no_keys = "select '' as input, '' as id, 0 as file_id where false"
    with transaction(context.db):
        context.db.execute(f"create or replace view counted_others as {' union all '.join(counted)}")
        context.db.execute(f"create or replace view sound_keys as {' union all '.join([no_keys, *keys])}")
        context.build("corrected_files", "loading/validate/corrected_files")
        context.build("open_rejects", "loading/validate/open_rejects")
        context.build("outlier_rows", "loading/validate/outlier_rows")
        context.build("file_counts", "loading/validate/file_counts")
        context.save_query("rejects", "loading/validate/rejects")
        context.save_query("files", "loading/validate/files")


def require_rows(context: Context, selection: Selection) -> None:
    """Where there are rows and none is read, an empty report would pass for an answer."""
    if selection.failed or context.value("select sum(rows_used) from files"):
        return
    causes = [f"{file} {reason}" for file, reason in context.db.execute("from unread_files").fetchall()]
    passed_over = PassedOver(context)
    causes += [
        f"{file.name} {reading.fault}"
        for file, reading in selection.unused
        if file.is_in_inbox and reading.fault and file.line_count > 1 and file.name not in passed_over
    ]
    present = {(file.name, file.version) for file, _ in selection.used if file.is_in_inbox}
    first = "select file, version, min(line), arg_min(reason, line) from rejects group by all order by all"
    causes += [
        f"{name} has only rejected rows. Line {line}: {reason}"
        for name, version, line, reason in context.db.execute(first).fetchall()
        if (name, version) in present and name not in passed_over
    ]
    if causes:
        advice = "`rotable check` says what each file looks like, and offers the settings to read it."
        raise RotableError(
            "\n".join(["The files hold rows, but none was read.", *causes[:_SHOWN_CAUSES], advice])
        )
