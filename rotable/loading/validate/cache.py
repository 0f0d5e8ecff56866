"""Each file's parsed rows, kept in the work database from night to night.

A file's entry is written in one transaction, with a digest of the file and of the settings that read it.
So whenever a run is killed, and whatever happens to the store, an entry is either right or not used.
"""

import hashlib
import json
from dataclasses import dataclass, field

from rotable.loading.readers.systems.facts import Statements
from rotable.loading.validate.late_rows import last_day
from rotable.schemas.books import BOOKS
from rotable.schemas.inputs import INPUTS
from rotable.schemas.settings.reading import Reading
from rotable.warehouse.context import Context
from rotable.warehouse.files import StoredFile
from rotable.warehouse.history import transaction

OTHER_INPUTS = [table for name, table in INPUTS.items() if name != "transactions"]
_ROW_TABLES = [f"parsed_{name}" for name in (*INPUTS, "balances")]
_JOB_FLAGS = ", is_ignored boolean, is_replaced boolean default false"
_MORE_COLUMNS = dict.fromkeys(BOOKS, _JOB_FLAGS) | {
    "removals": f", shows_waits boolean{_JOB_FLAGS}",
    "snapshots": ", serial varchar",
}
# These apply once the rows are parsed.
_LATER_SETTINGS = {"input": {"complete_snapshots", "first_date", "last_date", "confirmed_quantities"}}


@dataclass
class FileReading:
    """How a stored file was read. `fault` says why it cannot be used."""

    table: str | None = None
    form: str = ""
    # Of the lines that are not UTF-8, if there are any.
    other_encoding: str | None = None
    columns: dict[str, str] = field(default_factory=dict)
    other_columns: list[str] = field(default_factory=list)
    id_columns: list[str] = field(default_factory=list)
    # Files of one shape can tell rows without an id apart in the same way.
    shape: str = ""
    cannot_know: str = ""
    rows_read: int = 0
    rows_ignored: int = 0
    rows_rejected: int = 0
    first_date: str | None = None
    last_date: str | None = None
    # The last date, not cut at the day of loading, how many rows lie beyond that, and the first one's line.
    latest_date: str | None = None
    rows_late: int = 0
    first_late_line: int = 0
    unknown_codes: dict[str, int] = field(default_factory=dict)
    unknown_units: list[str] = field(default_factory=list)
    # By column, the faulty values that were left out: how many, and the first one's line and fault.
    unread_values: dict[str, tuple[int, int, str]] = field(default_factory=dict)
    # The same for the rows that a column which is not read contradicts.
    unread_columns: dict[str, tuple[int, int, str]] = field(default_factory=dict)
    # The unread columns of dates, in a book that lacks its last date.
    other_dates: list[str] = field(default_factory=list)
    # Which of the [[ignore]] rules, by their places, matched a row.
    ignore_rules: list[int] = field(default_factory=list)
    # Negative less positive issues and shipments, where nothing says what their sign means.
    excess_reversals: int = 0
    # What a known system's rows say about those of other files, and what this one took from them all.
    told: Statements = field(default_factory=dict)
    answers: Statements = field(default_factory=dict)
    fault: str = ""
    has_header: bool = True


def open_cache(context: Context, files: list[StoredFile]) -> dict[int, FileReading]:
    """The entries that still hold, by file. The others are dropped."""
    with transaction(context.db):
        context.query("loading/validate/create_cache")
        for table in OTHER_INPUTS:
            columns = f"file_id integer, line bigint, {table.definition()}{_MORE_COLUMNS.get(table.name, '')}"
            context.db.execute(f"create table if not exists parsed_{table.name} ({columns})")
    wanted, readings = {file.file_id: file for file in files}, {}
    entries = context.db.execute("select file_id, digest, reading from read_files").fetchall()
    for key, stored, text in entries:
        reading = FileReading(**json.loads(text))
        if key in wanted and stored == _digest(context, wanted[key], reading):
            readings[key] = reading
    forget(context, [key for key, _, _ in entries if key not in readings])
    return readings


def remember(context: Context, file: StoredFile, reading: FileReading) -> None:
    context.db.execute(
        "insert into read_files values (?, ?, ?, ?, false)",
        [file.file_id, _digest(context, file, reading), json.dumps(vars(reading)), reading.shape],
    )


def forget(context: Context, file_ids: list[int]) -> None:
    if file_ids:
        with transaction(context.db):
            delete_rows(context, file_ids, "parsed_rejects", "read_files")
            # A row that lost to one of these may now count.
            context.db.execute("update read_files set is_settled = false")


def delete_rows(context: Context, file_ids: list[int], *more_tables: str) -> None:
    for table in (*_ROW_TABLES, *more_tables):
        context.db.execute(f"delete from {table} where file_id in (select unnest(?))", [file_ids])


def _digest(context: Context, file: StoredFile, reading: FileReading) -> str:
    settings = context.settings.model_dump_json(include=set(Reading.model_fields), exclude=_LATER_SETTINGS)
    # So another --as-of reads only those files again whose dates reach past their loading.
    cut = min(last_day(context, file), reading.latest_date or "")
    return hashlib.sha256(json.dumps([file.path, file.part, file.sha256, settings, cut]).encode()).hexdigest()
