"""Findings on the columns of order books, and on those that an earlier release passed over."""

import re

from rotable.loading.readers.headers import header_key
from rotable.loading.readers.inbox import matching_rules
from rotable.loading.validate.cache import FileReading
from rotable.loading.validate.selection import Selection
from rotable.schemas.added import FIRST_RELEASE, is_added
from rotable.schemas.books import BOOKS
from rotable.warehouse.context import Context
from rotable.warehouse.files import StoredFile

_DATE_HEADER = re.compile(r"(?i)date|datum|fecha|(\b|_)(dt|on|at)(\b|_)")


def record(context: Context, selection: Selection) -> None:
    last_version = context.value("select arg_max(version, finished_at) from store.history.runs")
    for file, reading in selection.used:
        added = [header for role, header in reading.columns.items() if is_added(reading.table, role)]
        if added and last_version == FIRST_RELEASE:
            context.finding(
                "newly_read",
                f"{file.name} has columns that Rotable {FIRST_RELEASE} passed over and that are now read: "
                f'{", ".join(added)}. To leave one out, give it the header "" with `columns` in [[files]].',
            )
        if file.is_in_inbox:
            _unread_values(context, file, reading)
            _unread_end(context, file, reading)
            _dates_of_a_listing(context, file, reading)
    _unused_values(context, selection)


def _unread_values(context: Context, file: StoredFile, reading: FileReading) -> None:
    for name, (count, line, reason) in reading.unread_values.items():
        context.finding(
            "unread_value",
            f"{file.name}, line {line}: {reason}. {count:,} such value(s) of {name} count as empty, and the "
            "rest of their rows is read. Your own words go under `values` in [[files]].",
        )
    for count, line, sentence in reading.unread_columns.values():
        context.finding("unread_column", f"{file.name}, line {line}: {sentence}. Such rows: {count:,}.")


def _dates_of_a_listing(context: Context, file: StoredFile, reading: FileReading) -> None:
    """A list of serials may date each unit's arrival, and would then be read as many small counts."""
    if (
        reading.table != "snapshots"
        or "serial" not in reading.columns
        or reading.first_date == reading.last_date
    ):
        return
    is_each_once = (
        "select count(serial) = count(distinct (item, serial)) from parsed_snapshots where file_id = ?"
    )
    if context.value(is_each_once, file.file_id):
        context.finding(
            "doubtful_dates",
            f"{file.name} lists each serial once, and is read as counts of several days by its column "
            f"{reading.columns['date']!r}. If it is one count, put its day in the file's name, and set "
            'columns = { date = "" } in [[files]].',
        )


def _unread_end(context: Context, file: StoredFile, reading: FileReading) -> None:
    """Under a header that is not known, the date that ends a job would be missed without a fault."""
    book = BOOKS.get(str(reading.table))
    dates = [
        header
        for header in reading.other_columns
        if _DATE_HEADER.search(header) or header in reading.other_dates
    ]
    if book and dates and book.end not in reading.columns:
        taken = "served at once" if book.name == "removals" else "still open"
        context.finding(
            "unread_column",
            f"{file.name} has no {book.end}, so all of its jobs count as {taken}. If that is one of "
            f"{', '.join(map(repr, dates))}, say so in [[files]]: "
            f'columns = {{ {book.end} = "{dates[-1]}" }}.',
        )


def _unused_values(context: Context, selection: Selection) -> None:
    headers: dict[tuple[str, str], set[str]] = {}
    for file, reading in selection.used:
        for rule in matching_rules(file.path, file.part, context.settings):
            for name in rule.values:
                known = headers.setdefault((rule.match, name), set())
                known.update(
                    map(header_key, [*reading.columns, *reading.columns.values(), *reading.other_columns])
                )
    for (pattern, name), known in sorted(headers.items()):
        if header_key(name) not in known:
            context.finding(
                "unused_setting", f"[[files]] has values for {name!r}, which no file of {pattern!r} has."
            )
