"""The tables `rejects` and `files`: what became of every row that was read."""

import pyarrow as pa

from rotable.loading.validate.cache import OTHER_INPUTS
from rotable.loading.validate.parsing import row_key
from rotable.loading.validate.selection import Selection
from rotable.schemas.books import BOOKS
from rotable.warehouse.context import Context
from rotable.warehouse.history import transaction

_TEXTS = ("file", "path", "input", "ends_on")
_NUMBERS = ("file_id", "version", "lines_id", "rows_read", "rows_ignored", "rows_rejected")
_LISTED = pa.schema(
    dict.fromkeys(_TEXTS, pa.string())
    | dict.fromkeys(_NUMBERS, pa.int64())
    | dict.fromkeys(("is_held", "has_ids"), pa.bool_())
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
        context.build("open_rejects", "loading/validate/open_rejects")
        context.build("outlier_rows", "loading/validate/outlier_rows")
        context.build("file_counts", "loading/validate/file_counts")
        context.save_query("rejects", "loading/validate/rejects")
        context.save_query("files", "loading/validate/files")
