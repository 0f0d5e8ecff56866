"""Nothing has happened after the day on which it was loaded.

That day is stored with the file, so the same store always gives the same tables, whatever the clock says.
"""

import datetime as dt

from rotable.schemas.books import BOOKS
from rotable.sql import read_query
from rotable.warehouse.context import Context
from rotable.warehouse.files import StoredFile

# Times are stored in UTC, and a site's own day may be so far ahead.
_EARLIEST_ZONE = dt.timedelta(hours=14)


def last_day(context: Context, file: StoredFile) -> str:
    """The last day that a file can tell of. Whoever asks for a later one vouches for it."""
    days = (file.loaded_at + _EARLIEST_ZONE).date(), context.requested_as_of, context.settings.input.last_date
    return str(max(filter(None, days)))


def set_aside(context: Context, file: StoredFile, table: str, key: str) -> tuple[int, list[int]]:
    """Reject a parsed file's late rows, but leave a job open that only ends too late.

    Gives the number of rejects, and the lines of both kinds. `key` is SQL for a row's key.
    """
    db, book, place = context.db, BOOKS.get(table), [file.file_id, last_day(context, file)]
    names = {"table": table, "key": key, "date": book.start if book else "date"}
    names["site"] = book.site if book else "site"
    names["is_ignored"] = "is_ignored" if book else "code is null" if table == "transactions" else "false"
    query = read_query("loading/validate/reject_late_rows").format(**names)
    lines = [line for (line,) in db.execute(query, [*place, file.lines_id]).fetchall()]
    rejected = len(lines)
    for name in (table, *(("snapshots", "balances") if table == "transactions" else ())):
        db.execute(f"delete from parsed_{name} where file_id = ? and {names['date']} > ?::date", place)
    if book:
        late = f"where file_id = ? and {book.end} > ?::date"
        lines += [line for (line,) in db.execute(f"select line from parsed_{table} {late}", place).fetchall()]
        db.execute(f"update parsed_{table} set {book.end} = null {late}", place)
    return rejected, lines
