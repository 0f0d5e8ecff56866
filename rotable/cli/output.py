"""Results on standard output, as a table, CSV or JSON; progress and warnings on standard error."""

import csv
import io
import json
import math
import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date, time
from decimal import Decimal
from itertools import chain, islice
from typing import Any

Rows = Iterable[Sequence[Any]]

# A table takes its column widths from its first rows, so that any number of rows can stream through.
_MEASURED_ROWS = 2000
_CONTROL_CHARACTERS = {code: repr(chr(code))[1:-1] for code in (*range(32), *range(127, 160))}
# Text that a spreadsheet would run or work out. A mere leading sign, as in `-12V`, stays exact.
_FORMULA = re.compile(r"\s*([=@]|[-+].*[-+*/^&=(|!])", re.DOTALL)


def say(message: str) -> None:
    """Report progress or a warning. A closed terminal must not stop the work."""
    with suppress(OSError):
        print(message, file=sys.stderr, flush=True)


def discard_output() -> None:
    """Give up on standard output, or Python would fail on it again while exiting."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def print_rows(columns: Sequence[str], rows: Rows, format: str = "table") -> None:
    """Print rows for people (`table`, rounded) or for programs (`csv` and `json`, in full)."""
    if format == "csv":
        if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
            # Windows would write a file in its code page, and change the line breaks inside cells.
            sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="")
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(map(_csv_cell, columns))
        writer.writerows([_csv_cell(value) for value in row] for row in rows)
    elif format == "json":
        _print_json(_distinct(columns), rows)
    else:
        for line in table_lines(columns, rows):
            print(line)


def table_lines(columns: Sequence[str], rows: Rows) -> Iterator[str]:
    """The lines of a plain table, with numbers aligned on the right."""
    remaining = iter(rows)
    first = list(islice(remaining, _MEASURED_ROWS))
    layout = []
    for index, name in enumerate(columns):
        values = [row[index] for row in first if row[index] is not None]
        width = max(len(_table_cell(value)) for value in (name, *values))
        layout.append((str.rjust if values and all(map(_is_number, values)) else str.ljust, width))
    for row in chain([columns, ["-" * width for _, width in layout]], first, remaining):
        cells = (align(_table_cell(value), width) for value, (align, width) in zip(row, layout, strict=True))
        yield "  ".join(cells).rstrip()


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


def _table_cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.4g}" if abs(value) < 0.01 else f"{value:.4f}".rstrip("0").rstrip(".")
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_table_cell, value))}]"
    return str(value).translate(_CONTROL_CHARACTERS)


def _csv_cell(value: Any) -> Any:
    if isinstance(value, bool | list | tuple | dict):
        return json.dumps(_json_value(value), ensure_ascii=False)
    if isinstance(value, str) and _FORMULA.match(value):
        return f"'{value}"
    return value


def _print_json(columns: Sequence[str], rows: Rows) -> None:
    separator = "[\n"
    for row in rows:
        record = dict(zip(columns, map(_json_value, row), strict=True))
        sys.stdout.write(separator + json.dumps(record))
        separator = ",\n"
    print("[]" if separator == "[\n" else "\n]")


def _json_value(value: Any) -> Any:
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Decimal) and value == value.to_integral_value():
        return int(value)
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None  # JSON has no NaN and no infinity
    if isinstance(value, list | tuple):
        return [_json_value(element) for element in value]
    if isinstance(value, dict):
        return {str(key): _json_value(element) for key, element in value.items()}
    return value.isoformat() if isinstance(value, date | time) else str(value)


def _distinct(columns: Sequence[str]) -> list[str]:
    """Number repeated names, as a join gives them, so that no value is lost from an object."""
    names: list[str] = []
    for column in columns:
        name, number = column, 0
        while name in names or (number and name in columns):
            number += 1
            name = f"{column}_{number}"
        names.append(name)
    return names
