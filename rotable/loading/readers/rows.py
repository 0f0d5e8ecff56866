"""A stored file's lines to typed rows and rejects, a batch at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandera.pandas as pandera
import pyarrow as pa
import pyarrow.compute as pc

from rotable.loading.readers import books, dates, faults, groups, non_data, stock_lists, unread_columns
from rotable.loading.readers.cells import (
    Cells,
    Texts,
    decode,
    mask,
    matching,
    readable,
    split_delimited,
    split_fixed,
)
from rotable.loading.readers.faults import FileFault
from rotable.loading.readers.layout import AIR_FORCE_WIDTH, Layout
from rotable.loading.readers.ledgers import Ledger, with_arrivals
from rotable.loading.readers.prefetch import read_ahead
from rotable.loading.readers.status import RowStatus
from rotable.loading.readers.systems.export import Export
from rotable.loading.readers.systems.facts import FileFacts
from rotable.loading.readers.systems.shared import leave_out_bulk_goods
from rotable.loading.readers.values import Parser, as_numbers
from rotable.loading.readers.words import own_words
from rotable.schemas.added import is_added
from rotable.schemas.books import BOOKS
from rotable.schemas.checks import frame_schema
from rotable.schemas.inputs import INPUTS, MAX_NODES
from rotable.schemas.settings.reading import IGNORE, FileRule, Reading
from rotable.schemas.table import Column, Table

# Two of DuckDB's row groups.
BATCH_LINES = 245_760
_BATCH_BYTES = 32 * 2**20
_IN_UNITS = (
    "quantity",
    "on_hand",
    "kit_on_hand",
    "backorders",
    "unserviceable",
    "in_repair",
    "received_quantity",
)
_ORDERED_PAIRS = (("from_date", "to_date"), ("min_level", "max_level"))


@dataclass(frozen=True)
class Lines:
    """A file's lines. `fetch` gives those from one number to another, inclusive, as bytes."""

    count: int
    fetch: Callable[[int, int], pa.Array]
    ends_in_newline: bool = True


@dataclass
class Batch:
    """`rows` are sound. Among transactions they include ignored ones that have an id, with no code."""

    rows: pa.Table
    rejects: pa.Table
    rows_read: int
    rows_ignored: int
    balances: pa.Table | None = None


class RowReader:
    def __init__(
        self, lines: Lines, layout: Layout, rule: FileRule, settings: Reading, facts: FileFacts | None = None
    ) -> None:
        self.facts = facts or FileFacts()
        self.lines, self.layout, self.encoding = lines, layout, rule.encoding or settings.input.encoding
        self.table, self.is_utf8 = INPUTS[layout.table], True
        self.parser = Parser(layout, rule, settings, self._scan)
        self.ledger = Ledger(self.parser) if layout.table == "transactions" else None
        self.book = BOOKS.get(layout.table)
        # By column, the values that were left out: how many, and the first one's line and fault.
        self.unread_values: dict[str, tuple[int, int, str]] = {}
        # The same for the rows that a column which is not read contradicts.
        self.unread_columns: dict[str, tuple[int, int, str]] = {}
        self.other_dates: list[str] = []

    def batches(self) -> Iterator[Batch]:
        for cells, ends_file in read_ahead(self._cells()):
            if len(cells):
                yield self._batch(cells, ends_file)
        if self.ledger:
            self.ledger.check_signs()

    def _cells(self) -> Iterator[tuple[Cells, bool]]:
        first, size = self.layout.first_line, self._batch_lines()
        layout, title = self.layout, "".join(self.layout.top_lines)
        headings = groups.Headings(layout.heading_places, layout.columns, len(layout.headers), title)
        while first <= self.lines.count:
            left, spare = self.lines.count - first + 1, faults.MAX_LINES_IN_A_ROW
            raw = self.lines.fetch(first, min(first + size + spare, self.lines.count))
            if (fitting := _lines_within(raw, _BATCH_BYTES)) < min(size, len(raw)):
                size = fitting
            # The last rows stay together, since a footer is known by what follows it.
            count = left if left < size + min(spare, faults.MAX_LINES_OF_TEXT) else size
            texts = decode(raw[: count + spare + 1], self.encoding)
            self.is_utf8 &= texts.cast(raw.type).equals(raw[: len(texts)])
            if self.layout.spans:
                cells = split_fixed(texts[:count], first, self.layout.spans)
            else:
                cells, count = split_delimited(
                    texts, first, count, self.layout.delimiter, len(self.layout.headers)
                )
            if headings.places and len(cells):
                cells = headings.filled(cells, non_data.repeated_headers(cells, self.layout))
            first += count
            yield cells, first > self.lines.count

    def _batch_lines(self) -> int:
        """Fewer where the lines are long, to keep a batch's memory the same."""
        if self.lines.count <= faults.MAX_TITLE_LINES:
            return BATCH_LINES
        sample = self.lines.fetch(1, faults.MAX_TITLE_LINES)
        return min(BATCH_LINES, int(_BATCH_BYTES / (pc.mean(pc.binary_length(sample)).as_py() + 1)))

    def _scan(self, kind: str) -> Iterator[list[str]]:
        is_date = {
            c.name: c.type == "date" for c in self.table.columns if c.type not in ("varchar", "boolean")
        }
        is_date |= {
            role: False
            for role in self.layout.columns
            if role.startswith(("quantity_", "rho_", "balance", "amount"))
        }
        places = [
            place for role, place in self.layout.columns.items() if is_date.get(role) == (kind == "date")
        ]
        for cells, _ in self._cells():
            texts = pa.concat_arrays([cells.column(place) for place in places])
            yield pc.unique(dates.without_times(texts)).to_pylist()

    def _batch(self, cells: Cells, ends_file: bool) -> Batch:
        status = RowStatus(len(cells))
        status.is_ignored |= non_data.repeated_headers(cells, self.layout)
        self._check_shape(cells, status, ends_file)
        texts = self._in_our_words(cells, status)
        export = Export(cells, texts, status, self.parser, self.facts)
        if self.layout.preset:
            self.layout.preset.adapt(export)
            leave_out_bulk_goods(export)
        rows = self.ledger.movements(export) if self.ledger else self._typed(cells, texts, status)
        _check_schema(self.table, rows, status)
        non_data.refuse_second_header(cells, self.layout, status.has_fault)
        status.is_ignored |= non_data.totals(cells, self.layout, status.has_fault, ends_file)
        for topic, found, sentence in unread_columns.find(cells, self.layout, rows, status.is_sound):
            first = (0, int(cells.lines[found.argmax()]), sentence)
            count, line, said = self.unread_columns.get(topic, first)
            self.unread_columns[topic] = (count + int(found.sum()), line, said)
        self.other_dates = self.other_dates or unread_columns.date_columns(cells, self.layout)
        rows = rows.append_column("line", pa.array(cells.lines))
        batch = Batch(rows, self._rejects(cells, rows, status), len(cells), int(status.is_ignored.sum()))
        if self.ledger:
            batch.balances = self._balances(texts, rows, status) if "balance" in texts else None
            batch.rows = with_arrivals(_with_cancellations(rows, status))
        else:
            batch.rows = books.with_cancellations(rows, status) if self.book else rows.filter(status.is_sound)
        return batch

    def _in_our_words(self, cells: Cells, status: RowStatus) -> Texts:
        """The known columns' texts, with `values` of [[files]] applied."""
        columns = {}
        for name, meanings in self.parser.rule.values.items():
            if (place := self.layout.place_of(name)) is not None:
                distinct, own = cells.column(place).dictionary_encode(), own_words(meanings)
                texts = distinct.dictionary.to_pylist()
                meant = [own(text) for text in texts]
                is_dropped = np.array([(word or "").casefold() == IGNORE for word in meant], bool)
                status.is_ignored |= is_dropped[distinct.indices.to_numpy()]
                words = pc.coalesce(
                    pc.if_else(is_dropped, "", pa.array(meant, pa.string())), distinct.dictionary
                )
                columns[place] = words.take(distinct.indices)
        return {
            role: columns[place] if place in columns else cells.column(place)
            for role, place in self.layout.columns.items()
        }

    def _check_shape(self, cells: Cells, status: RowStatus, ends_file: bool) -> None:
        status.reject(cells.is_unclosed, "a quotation mark opens a cell and is never closed")
        width = len(self.layout.headers)
        is_long = cells.filled_beyond(width)
        if self.layout.delimiter == "," and 0 < (cells.counts > width).mean() <= 0.5:
            # An unquoted 1,200 may have pushed only an empty cell over the edge.
            is_long |= (cells.counts > width) & matching(cells.raw, r"\d,\d{3}\b")
        status.reject(is_long, f"the row has more cells than the header's {width}")
        if self.layout.is_air_force:
            is_record = matching(cells.raw, rf"^.{{{AIR_FORCE_WIDTH - 1}}}\S\s*$")
            status.reject(~is_record, f"the record is not {AIR_FORCE_WIDTH} characters long")
        # Typed rows often leave out their last, empty cells. One short row at an unfinished end was cut.
        sizes = as_numbers(pc.utf8_length(cells.raw)) if self.layout.spans else cells.counts
        full = max((last for _, last in self.layout.spans), default=width)
        if ends_file and not self.lines.ends_in_newline and cells.lines[-1] == self.lines.count:
            is_cut = (cells.lines == self.lines.count) & (sizes < full) & (sizes[:-1] >= full).all()
            status.reject(is_cut & (len(cells) > 1), "the file ends in the middle of this row")

    def _typed(self, cells: Cells, texts: Texts, status: RowStatus) -> pa.Table:
        if self.book:
            books.prepare(self.book, self.layout, cells, texts, status)
        is_listing = self.table.name == "snapshots" and stock_lists.prepare(self.parser, texts, len(cells))
        nothing = pa.repeat("", len(cells))
        unit_sizes = self.parser.unit_sizes(texts["unit"], status) if "unit" in texts else 1.0
        rows = {}
        for column in self.table.columns:
            if column.name == "rho":
                rows["rho"] = self._intensities(texts, status)
            elif column.name in texts and self._is_dispensable(column):
                values = self._without_faults(column, texts[column.name], cells.lines, status)
                rows[column.name] = pc.divide(values, unit_sizes) if column.name == "unit_cost" else values
            else:
                rows[column.name] = self._values(column, texts.get(column.name, nothing), status, unit_sizes)
        if self.book:
            books.finish(self.book, texts, rows, status)
        if self.table.name == "snapshots":
            stock_lists.finish(self.parser, texts, rows, status, is_listing)
        if self.table.name == "decisions":  # the sheet lists every line, marked or not
            status.is_ignored |= mask(rows["decision"].is_null())
        _check_pairs(rows, status)
        return pa.table(rows)

    def _values(
        self, column: Column, texts: pa.Array, status: RowStatus, unit_sizes: pa.Array | float = 1.0
    ) -> pa.Array:
        values = self.parser.parse(column, texts, status)
        if column.type == "bigint":
            values = pc.multiply(values, unit_sizes) if column.name in _IN_UNITS else values
            return self.parser.whole(column.name, values, status)
        return values

    def _is_dispensable(self, column: Column) -> bool:
        """A job moved its unit whatever it cost, so "warranty" in place of a price must not lose the row."""
        return column.type == "double" if self.book else is_added(self.table.name, column.name)

    def _without_faults(
        self, column: Column, texts: pa.Array, lines: np.ndarray, status: RowStatus
    ) -> pa.Array:
        """Null where a value has a fault, which leaves the rest of its row sound."""
        own = RowStatus(len(texts))
        try:
            values = self._values(column, texts, own)
        except FileFault as fault:
            if self.book:
                raise
            values = self._values(column, pa.repeat("", len(texts)), own)
            own.reject(mask(pc.not_equal(texts, "")), f"the file {fault}".removesuffix("."))
        _check_schema(Table("", "", (column,)), pa.table({column.name: values}), own)
        if (places := np.flatnonzero(own.has_fault & status.is_sound)).size:
            first = (0, int(lines[places[0]]), own.reasons[places[0]])
            count, line, reason = self.unread_values.get(column.name, first)
            self.unread_values[column.name] = (count + len(places), line, reason)
        return pc.if_else(own.has_fault, None, values)

    def _intensities(self, texts: Texts, status: RowStatus) -> pa.Array:
        """The columns rho_1, rho_2... as one list. A row may stop early, but not skip one."""
        nothing = pa.repeat("", len(status.has_fault))
        names = [f"rho_{node}" for node in range(1, MAX_NODES + 1)]
        names = names[: 1 + max(node for node, name in enumerate(names) if name in texts)]
        columns = [self.parser.parse(Column(n, "double", ""), texts.get(n, nothing), status) for n in names]
        rho = np.column_stack([as_numbers(column) for column in columns])
        is_given = ~np.isnan(rho)
        status.reject(~is_given[:, 0], "rho_1 is empty")
        status.reject(
            (is_given[:, 1:] & ~is_given[:, :-1]).sum(axis=1) > 0, "an empty rho precedes a filled one"
        )
        status.reject((rho < 0).sum(axis=1) > 0, "a rho is negative")
        offsets = np.concatenate([[0], np.cumsum(is_given.sum(axis=1))]).astype(np.int32)
        return pa.ListArray.from_arrays(offsets, rho[is_given])

    def _rejects(self, cells: Cells, rows: pa.Table, status: RowStatus) -> pa.Table:
        """With each goes its key, as far as it could be read, so that a corrected row can replace it."""
        is_rejected = status.is_rejected
        rejects = rows.select(["line", *identifying_columns(self.table)]).filter(is_rejected)
        rejects = rejects.append_column("reason", pa.array(status.reasons[is_rejected], pa.string()))
        return rejects.append_column("raw", readable(cells.raw.filter(is_rejected)))

    def _balances(self, texts: Texts, rows: pa.Table, status: RowStatus) -> pa.Table:
        """A ledger's own balance after each row."""
        unreported, column = RowStatus(len(rows)), INPUTS["snapshots"].column("on_hand")
        on_hand = self.parser.whole(
            "balance", self.parser.parse(column, texts["balance"], unreported), unreported
        )
        minutes = unreported.convert("time", dates.clocks(texts["date"]), dates.minute_of_day, pa.int32())
        stated = rows.select(["line", "date", "item", "site", "code", "quantity"])
        stated = stated.append_column("on_hand", on_hand).append_column("minute", minutes)
        stated = stated.append_column("warehouse", texts.get("site", rows["site"]))
        return stated.filter(status.is_sound & mask(on_hand.is_valid()))


def _lines_within(lines: pa.Array, size: int) -> int:
    return int(np.searchsorted(np.cumsum(as_numbers(pc.binary_length(lines))), size, side="right"))


def identifying_columns(table: Table) -> tuple[str, ...]:
    if table.name in BOOKS:
        return BOOKS[table.name].key
    return ("id", "item", "site") if table.name == "transactions" else table.key


def _with_cancellations(rows: pa.Table, status: RowStatus) -> pa.Table:
    """An ignored row with an id stays, without a code: as the newest version it ends the older ones."""
    if status.is_sound.all():
        return rows
    is_identified = np.logical_and.reduce(
        [as_numbers(rows[name].is_valid()) for name in ("id", "item", "site")]
    )
    code = pc.if_else(status.is_ignored, None, rows["code"])
    rows = rows.set_column(rows.column_names.index("code"), "code", code)
    return rows.filter(status.is_sound | (status.is_ignored & is_identified))


def _check_pairs(rows: dict[str, pa.Array], status: RowStatus) -> None:
    for low, high in _ORDERED_PAIRS:
        if low in rows and high in rows:
            status.reject(mask(pc.greater(rows[low], rows[high])), f"{high} is less than {low}")
    if "old_item" in rows:
        status.reject(mask(pc.equal(rows["old_item"], rows["new_item"])), "an item cannot supersede itself")


@cache
def _schema(table: Table) -> pandera.DataFrameSchema:
    """Only the columns that have something to check."""
    checked = [c for c in table.columns if c.required or c.choices or c.minimum is not None]
    return frame_schema(Table(table.name, table.row, tuple(c for c in checked if c.name != "rho")))


def _check_schema(table: Table, rows: pa.Table, status: RowStatus) -> None:
    schema, places = _schema(table), np.flatnonzero(status.is_sound)
    sound = rows.select(list(schema.columns))
    sound = sound if len(places) == len(rows) else sound.take(places)
    try:
        schema.validate(sound.to_pandas(date_as_object=False), lazy=True, inplace=True)
    except pandera.errors.SchemaErrors as errors:
        for error in errors.schema_errors:
            name, failed = error.schema.name, np.zeros(len(rows), bool)
            failed[places[error.failure_cases["index"].to_numpy(np.int64)]] = True
            if isinstance(error.check, str):
                status.reject(failed, f"{name} is empty")
            else:
                status.reject_values(failed, name, rows[name].combine_chunks(), error.check.error)
