"""The last check of a table before it is published.

A table's pandera schema bounds each column on its own. So it holds for all rows if it holds for those
with a column's least or greatest value, a null, or the first of each category. SQL finds these rows in one
scan and pandera judges them, which keeps ten million rows out of memory.
"""

import numpy as np
from pandera.errors import SchemaError

from rotable.errors import RotableError
from rotable.schemas.checks import frame_schema
from rotable.schemas.table import Table
from rotable.warehouse.connection import Connection


def check_output(db: Connection, table: Table) -> None:
    """Refuse a table that breaks its declaration."""
    if not db.execute(f"select 1 from {table.name} limit 1").fetchall():
        return
    fault = _bad_value(db, table) or _repeated_key(db, table)
    if fault:
        raise RotableError(f"The table {table.name} failed its check: {fault}. This is a fault in Rotable.")


def _bad_value(db: Connection, table: Table) -> str | None:
    telling = _telling_rows(db, table)
    rows = db.sql(
        f"select {table.column_list()} from {table.name} where rowid in ({', '.join(map(str, telling))})"
    ).to_arrow_table()
    frame = rows.to_pandas()
    for column in table.columns:
        if column.type == "double":  # pandas would take NaN for a null, which may be allowed
            frame.loc[frame[column.name].isna() & np.array(rows[column.name].is_valid()), column.name] = (
                np.inf
            )
    try:
        frame_schema(table).validate(frame, inplace=True)
    except SchemaError as error:
        index = error.failure_cases["index"].iloc[0]
        cause = getattr(error.check, "error", None) or "must not be empty"
        return f"{error.schema.name} {cause}, in the row {rows.slice(index, 1).to_pylist()[0]}"
    return None


def _telling_rows(db: Connection, table: Table) -> list[int]:
    searches = ["min(rowid)"]
    for column in table.columns:
        name = f'"{column.name}"'
        if column.required:
            searches.append(f"min(rowid) filter ({name} is null)")
        if column.type == "double" or column.minimum is not None or column.maximum is not None:
            searches += [f"arg_min(rowid, {name})", f"arg_max(rowid, {name})"]
    found = set(db.execute(f"select {', '.join(searches)} from {table.name}").fetchall()[0])
    for column in table.columns:
        if column.choices:
            # More categories than choices, and a null, are sure to include a wrong one.
            firsts = f'select min(rowid) from {table.name} group by "{column.name}" limit ?'
            found.update(row for (row,) in db.execute(firsts, [len(column.choices) + 2]).fetchall())
    return sorted(found - {None})


def _repeated_key(db: Connection, table: Table) -> str | None:
    if not table.key:
        return None
    key = ", ".join(f'"{name}"' for name in table.key)
    # Sorting eight bytes a row is far quicker than grouping; only a collision needs the keys themselves.
    hashes = db.sql(f"select hash({key}) as hash from {table.name}").fetchnumpy()["hash"]
    hashes.sort()
    if not np.any(hashes[1:] == hashes[:-1]):
        return None
    repeated = db.execute(
        f"select {key} from {table.name} group by all having count(*) > 1 limit 1"
    ).fetchall()
    return f"several rows have {dict(zip(table.key, repeated[0], strict=True))}" if repeated else None
