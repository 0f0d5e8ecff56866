"""Read one stored file into the cache."""

from contextlib import suppress
from functools import partial

import pyarrow as pa
import pyarrow.compute as pc

from rotable.loading.passed_over import PassedOver
from rotable.loading.readers import faults
from rotable.loading.readers.cells import decode
from rotable.loading.readers.faults import FileFault
from rotable.loading.readers.headers import header_key
from rotable.loading.readers.inbox import rule_for
from rotable.loading.readers.layout import Layout, NoHeader, UnusableList, find_layout
from rotable.loading.readers.prefetch import read_ahead
from rotable.loading.readers.rows import Batch, Lines, RowReader
from rotable.loading.readers.systems.facts import Facts, FileFacts
from rotable.loading.validate import cache, late_rows
from rotable.loading.validate.books import job_key
from rotable.loading.validate.cache import FileReading
from rotable.schemas.added import ADDED_INPUTS
from rotable.schemas.books import BOOKS
from rotable.schemas.inputs import INPUTS, column_roles
from rotable.schemas.settings.reading import IGNORE, FileRule
from rotable.warehouse.connection import Connection
from rotable.warehouse.context import Context
from rotable.warehouse.files import StoredFile
from rotable.warehouse.history import transaction

DATED = ("transactions", "snapshots")
_LINKS = {"sites": "parent", "structure": "parent", "supersessions": "new_item"}


def parse_file(context: Context, file: StoredFile, facts: Facts) -> FileReading:
    """A file with a fault leaves its rejects in the cache, and none of its sound rows."""
    reading = FileReading()
    with transaction(context.db), context.db.cursor() as store:
        lines = Lines(file.line_count, partial(_fetch, store, file), file.ends_in_newline)
        try:
            _parse(context, file, lines, reading, FileFacts(facts, reading.told, reading.answers))
        except FileFault as fault:
            reading.fault, reading.has_header = str(fault), not isinstance(fault, NoHeader | UnusableList)
            cache.delete_rows(context, [file.file_id])
        cache.remember(context, file, reading)
    return reading


def row_key(table: str) -> str:
    """SQL for a row's key as one text."""
    if table in BOOKS:
        return job_key(BOOKS[table])
    cells = [f"coalesce(\"{name}\"::varchar, '')" for name in INPUTS[table].key]
    return f"concat_ws(chr(31), {', '.join(cells)})" if cells else "null"


def _parse(context: Context, file: StoredFile, lines: Lines, reading: FileReading, facts: FileFacts) -> None:
    rule = rule_for(file.path, file.part, context.settings)
    reading.table = rule.table
    raw_top = lines.fetch(1, min(faults.MAX_TITLE_LINES, lines.count))
    top = decode(raw_top, rule.encoding or "").to_pylist()
    if [line.encode() for line in top] != raw_top.to_pylist():
        reading.other_encoding = rule.encoding
    is_empty = lines.count < faults.MAX_TITLE_LINES and not "".join(top).strip()
    if rule.table == IGNORE or is_empty:
        reading.has_header = False
        return
    if rule.table in ADDED_INPUTS:
        rule = _as_released(context, file, top) or rule
    layout = find_layout(top, rule, file.is_grid)
    reader = RowReader(lines, layout, rule, context.settings, facts)
    _describe(layout, reading)
    # A wrong link shows only among all the files, where it stops the run.
    if _LINKS.get(layout.table) in reading.columns and file.name in PassedOver(context):
        raise FileFault(f'was passed over by Rotable 0.1.0. In [[files]], give it table = "{layout.table}".')
    balances = []
    for batch in read_ahead(reader.batches()):
        _save(context, file, layout.table, batch)
        _count(batch, reading)
        balances += [batch.balances] if batch.balances else []
    if balances:
        with context.registered("stated_balances", pa.concat_tables(balances)):
            context.query("loading/validate/add_stated_balances", file_id=file.file_id)
        context.query("loading/validate/add_stated_snapshots", file_id=file.file_id)
    if not reader.is_utf8:
        reading.other_encoding = rule.encoding
    reading.unread_values = reader.unread_values
    reading.unread_columns, reading.other_dates = reader.unread_columns, reader.other_dates
    reading.unknown_units = sorted(reader.parser.unknown_units)[:100]
    if ledger := reader.ledger:
        reading.unknown_codes = dict(ledger.unknown_codes.most_common(100))
        reading.id_columns, reading.ignore_rules = ledger.id_names, sorted(ledger.matched_rules)
        if rule.signed is None:
            reading.excess_reversals = ledger.issue_signs[True] - ledger.issue_signs[False]
        others = [header_key(layout.headers[place]) for place in ledger.other_places]
        reading.shape = ",".join([*others, "with times" if ledger.has_times else ""])
    _check_rejects(context, reading)
    _cut_at_loading(context, file, layout.table, reading)


def _cut_at_loading(context: Context, file: StoredFile, table: str, reading: FileReading) -> None:
    """These rejects never stop a run: the store may have accepted the file, and it would stop them all."""
    reading.latest_date, last_day = reading.last_date, late_rows.last_day(context, file)
    if reading.last_date and reading.last_date > last_day:
        key = "id" if table == "transactions" else row_key(table)
        rejected, lines = late_rows.set_aside(context, file, table, key)
        reading.rows_rejected += rejected
        reading.last_date, reading.rows_late, reading.first_late_line = (
            last_day,
            len(lines),
            min(lines, default=0),
        )


def _as_released(context: Context, file: StoredFile, top: list[str]) -> FileRule | None:
    """A ledger called transfers.csv stays one, if its folder, its header or the settings made it so."""
    rule = rule_for(file.path, file.part, context.settings, INPUTS.keys() - ADDED_INPUTS)
    with suppress(FileFault):
        layout = find_layout(top, rule, file.is_grid)
        return rule if rule.columns.keys() <= set(column_roles(layout.table)) else None
    return None


def _fetch(store: Connection, file: StoredFile, first: int, last: int) -> pa.Array:
    with store.cursor() as own:  # two threads may fetch at once
        lines = own.sql(
            "select line, text from store.raw_lines where lines_id = ? and line between ? and ?",
            params=[file.lines_id, first, last],
        ).to_arrow_table()
    if len(lines) != last - first + 1:
        raise FileFault("is incomplete in the store. Load it again with --replace, or restore a backup.")
    numbers = lines["line"].to_numpy()
    is_in_order = (numbers[1:] > numbers[:-1]).all()
    return (lines if is_in_order else lines.sort_by("line"))["text"].combine_chunks()


def _describe(layout: Layout, reading: FileReading) -> None:
    reading.table, reading.form = layout.table, layout.describe()
    reading.columns = {
        role: layout.headers[place] for role, place in sorted(layout.columns.items(), key=lambda e: e[1])
    }
    reading.other_columns = [layout.headers[place] for place in sorted(layout.other_places())]
    reading.cannot_know = layout.preset.cannot_know if layout.preset else ""


def _save(context: Context, file: StoredFile, table: str, batch: Batch) -> None:
    # DuckDB keeps a registered table until the transaction ends, but lets go of a stream's batches.
    with context.streamed("new_rows", batch.rows.schema, batch.rows.to_batches()):
        if table == "transactions":
            context.query("loading/validate/add_transactions", file_id=file.file_id)
        else:
            context.db.execute(
                f"insert into parsed_{table} by name select ? as file_id, * from new_rows", [file.file_id]
            )
    if len(batch.rejects):
        key = "id, item, site" if table == "transactions" else f"{row_key(table)} as id"
        with context.streamed("new_rejects", batch.rejects.schema, batch.rejects.to_batches()):
            select = f"select ? as file_id, line, reason, raw, {key} from new_rejects"
            context.db.execute(f"insert into parsed_rejects by name {select}", [file.file_id])


def _count(batch: Batch, reading: FileReading) -> None:
    reading.rows_read += batch.rows_read
    reading.rows_ignored += batch.rows_ignored
    reading.rows_rejected += len(batch.rejects)
    book = BOOKS.get(str(reading.table))
    for name in (book.start, book.end) if book else ["date"] * (reading.table in DATED):
        if (span := pc.min_max(batch.rows[name]).as_py())["min"]:
            first, last = str(span["min"]), str(span["max"])
            reading.first_date = min(first, reading.first_date or first)
            reading.last_date = max(last, reading.last_date or last)


def _check_rejects(context: Context, reading: FileReading) -> None:
    limits = context.settings.input
    if reading.rows_rejected > max(limits.max_reject_rows, limits.max_reject_share * reading.rows_read):
        raise FileFault(
            f"has {reading.rows_rejected:,} rejected rows among {reading.rows_read:,} "
            f"({reading.rows_rejected / reading.rows_read:.1%}), above input.max_reject_share, "
            f"{limits.max_reject_share * 100:g}%."
        )
