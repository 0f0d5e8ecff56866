"""The last check of a table before it is published.

One scan in SQL looks for a row that is out of bounds, and the table's pandera schema judges that row. This
keeps ten million rows out of pandas.
"""

from collections.abc import Iterator

import numpy as np
from pandera.errors import SchemaError

from rotable.errors import RotableError
from rotable.schemas.checks import frame_schema
from rotable.schemas.table import Table
from rotable.warehouse.connection import Connection, quote


def check_output(db: Connection, table: Table) -> None:
    """Refuse a table that breaks its declaration."""
    key = ", ".join(f'"{name}"' for name in table.key)
    is_suspect = f"({' or '.join(_breaches(table)) or 'false'}) is true"
    scan = f"select hash({key or 'rowid'}) as hash, {is_suspect} as is_suspect from {table.name}"
    rows = db.execute(scan).fetchnumpy()
    fault = _bad_value(db, table, is_suspect) if rows["is_suspect"].any() else None
    # Sorting eight bytes a row is far quicker than grouping; only a collision needs the keys themselves.
    hashes = rows["hash"]
    hashes.sort()
    if key and not fault and np.any(hashes[1:] == hashes[:-1]):
        fault = _repeated_key(db, table, key)
    if fault:
        raise RotableError(f"The table {table.name} failed its check: {fault}. This is a fault in Rotable.")


def _breaches(table: Table) -> Iterator[str]:
    for column in table.columns:
        name = f'"{column.name}"'
        if column.required:
            yield f"{name} is null"
        if column.type == "double":
            yield f"not isfinite({name})"
        if column.minimum is not None:
            yield f"{name} < {column.minimum}"
        if column.maximum is not None:
            yield f"{name} > {column.maximum}"
        if column.choices:
            yield f"not list_contains([{', '.join(map(quote, column.choices))}], {name})"


def _bad_value(db: Connection, table: Table, is_suspect: str) -> str | None:
    row = db.sql(
        f"select {table.column_list()} from {table.name} where {is_suspect} limit 1"
    ).to_arrow_table()
    frame = row.to_pandas()
    for column in table.columns:
        if column.type == "double":  # pandas would take NaN for a null, which may be allowed
            frame.loc[frame[column.name].isna() & np.array(row[column.name].is_valid()), column.name] = np.inf
    try:
        frame_schema(table).validate(frame, inplace=True)
    except SchemaError as error:
        cause = getattr(error.check, "error", None) or "must not be empty"
        return f"{error.schema.name} {cause}, in the row {row.to_pylist()[0]}"
    return None


def _repeated_key(db: Connection, table: Table, key: str) -> str | None:
    repeated = db.execute(
        f"select {key} from {table.name} group by all having count(*) > 1 limit 1"
    ).fetchall()
    return f"several rows have {dict(zip(table.key, repeated[0], strict=True))}" if repeated else None
