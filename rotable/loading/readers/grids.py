"""Workbooks, Parquet files and queries' results as lines of text, so that one reader serves every format."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from decimal import Decimal
from itertools import islice
from typing import IO, Any

import pyarrow as pa
import pyarrow.compute as pc

from rotable.loading.readers import faults
from rotable.loading.readers.faults import FileFault
from rotable.loading.readers.row_zero import without_row_zero

SEPARATOR = "\x1f"
# Precedes a number that was stored as one, whose point is therefore a decimal point.
NUMBER_MARK = "\x1e"
_BATCH_ROWS = 65_536
# A longer part number has lost digits by being stored as a number.
_LARGEST_EXACT = 2.0**53


def sheet_lines(file: IO[bytes]) -> Iterator[tuple[str, Iterator[pa.Array]]]:
    """Each visible sheet that holds something. A line's number is its row's."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with damage_explained("workbook"):
        book = CalamineWorkbook.from_filelike(without_row_zero(file))
    for about in book.sheets_metadata:
        if about.visible == SheetVisibleEnum.Visible and about.typ == SheetTypeEnum.WorkSheet:
            with damage_explained("workbook"):
                sheet = book.get_sheet_by_name(about.name)
            _check_width(sheet.width)
            if sheet.height:
                yield about.name, _row_lines(sheet.iter_rows())


def parquet_lines(file: IO[bytes], spend: Callable[[int], None]) -> Iterator[pa.Array]:
    """The column names as line 1, then the rows. `spend` hears of bytes before they are unpacked."""
    import pyarrow.parquet as pq

    with damage_explained("Parquet file"):
        about = pq.read_metadata(file)
        _check_width(about.num_columns)
        spend(about.num_rows * about.num_columns)
        spend(sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups)))
        names = about.schema.to_arrow_schema().names
        yield pa.array([SEPARATOR.join(map(_cell_text, names))], pa.binary())
        leaves = [about.schema.column(place).path for place in range(about.num_columns)]
        for batch in pq.ParquetFile(file, read_dictionary=leaves).iter_batches(_BATCH_ROWS):
            spend(sum(map(_repeated_bytes, batch.columns)))
            columns = [_column_text(column).fill_null("") for column in batch.columns]
            yield checked(pc.binary_join_element_wise(*columns, SEPARATOR).cast(pa.binary()))


def record_lines(records: Sequence[Sequence[Any]]) -> pa.Array:
    """A driver's rows. A value's text never depends on the others in its batch."""
    _check_width(len(records[0]))
    columns = [_values_text(values).fill_null("") for values in zip(*records, strict=True)]
    return checked(pc.binary_join_element_wise(*columns, SEPARATOR).cast(pa.binary()))


def _values_text(values: tuple[Any, ...]) -> pa.Array:
    if set(map(type, values)) - {type(None)} in ({str}, {int}, {dt.date}):
        with suppress(OverflowError):
            return _column_text(pa.array(values))
    return pa.array(map(_cell_text, values), pa.string())


def _repeated_bytes(column: pa.Array) -> int:
    if pa.types.is_struct(column.type):
        return sum(map(_repeated_bytes, column.flatten()))
    if pa.types.is_nested(column.type):
        return _repeated_bytes(column.values)
    if not pa.types.is_dictionary(column.type):
        return 0
    return pc.sum(pc.binary_length(column.dictionary).take(column.indices)).as_py() or 0


@contextmanager
def damage_explained(kind: str) -> Iterator[None]:
    try:
        yield
    except (FileFault, MemoryError):
        raise
    except BaseException as error:
        # A panic in the Rust reader is no Exception, and its class cannot be imported.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        cause = str(error).strip().partition("\n")[0]
        raise FileFault(f"is a damaged or protected {kind}, or still being copied ({cause}).") from None


def _check_width(columns: int) -> None:
    if columns > faults.MAX_COLUMNS:
        raise FileFault(f"has {columns:,} columns; the limit is {faults.MAX_COLUMNS:,}.")


def checked(lines: pa.Array) -> pa.Array:
    if (pc.max(pc.binary_length(lines)).as_py() or 0) > faults.MAX_LINE_BYTES:
        raise FileFault(f"has a row of more than {faults.MAX_LINE_BYTES:,} bytes, which is the limit.")
    return lines


def _row_lines(rows: Iterator[list[Any]]) -> Iterator[pa.Array]:
    with damage_explained("workbook"):
        while batch := [SEPARATOR.join(map(_cell_text, row)) for row in islice(rows, _BATCH_ROWS // 8)]:
            yield checked(pa.array(batch, pa.binary()))


def _cell_text(value: Any) -> str:
    if isinstance(value, float):
        # Fifteen digits are what a spreadsheet shows; beyond them lies the noise of its formulas.
        number = f"{value:.15g}"
        is_whole = value.is_integer() and abs(value) < _LARGEST_EXACT
        return str(int(value)) if is_whole else f"{NUMBER_MARK}{number}"
    if isinstance(value, Decimal) and value.is_finite():
        return str(int(value)) if value == int(value) else f"{NUMBER_MARK}{value:f}".rstrip("0")
    if isinstance(value, bytes | memoryview):
        value = bytes(value).decode(errors="backslashreplace")
    if isinstance(value, dt.datetime):
        return value.isoformat(" ", "seconds")
    return "" if value is None else str(value).replace(SEPARATOR, " ")


def _column_text(column: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_nested(column.type):
        return pa.array(map(_cell_text, column.to_pylist()), pa.string())
    if pa.types.is_floating(column.type) or pa.types.is_decimal(column.type):
        return _number_text(column)
    if pa.types.is_timestamp(column.type) and column.type.tz:
        column = pc.local_timestamp(column)
    try:
        return pc.replace_substring(column.cast(pa.string()), SEPARATOR, " ")
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return pa.array(map(_cell_text, column.to_pylist()), pa.string())


def _number_text(column: pa.Array) -> pa.Array:
    """Whole numbers are written plainly: a column of part numbers with gaps is often stored as floats."""
    text = column.cast(pa.string())
    number = text.cast(pa.float64())
    is_whole = pc.and_(pc.equal(number, pc.floor(number)), pc.less(pc.abs(number), _LARGEST_EXACT))
    whole = pc.if_else(is_whole, number, 0.0).cast(pa.int64()).cast(pa.string())
    text = pc.if_else(is_whole, whole, pc.binary_join_element_wise(NUMBER_MARK, text, ""))
    return pc.if_else(pc.is_nan(number), None, text)
