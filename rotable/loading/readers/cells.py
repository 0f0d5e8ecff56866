"""Lines to cells: decoding, quotes, delimiters and fixed positions, a batch at a time."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rotable.loading.readers import faults
from rotable.loading.readers.grids import NUMBER_MARK, SEPARATOR

SPACES = " \t\r\n\xa0\u2007\u2009\u202f\u200b\u3000\ufeff"
# A batch's columns, by what each holds.
Texts = dict[str, pa.Array]

_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}


@dataclass
class Cells:
    """A batch of rows that are not blank. `values` holds all their cells, row after row."""

    lines: np.ndarray
    raw: pa.Array
    values: pa.Array
    counts: np.ndarray
    is_quoted: bool = False
    # The rows in which a quotation mark opens a cell and never closes it.
    is_unclosed: np.ndarray | bool = False

    def __len__(self) -> int:
        return len(self.lines)

    def column(self, index: int) -> pa.Array:
        """One cell of each row, without the spaces around it; empty where the row is too short."""
        is_missing = self.counts <= index
        places = pa.array(self._starts + index, mask=is_missing if is_missing.any() else None)
        cells = self.values.take(places)
        return self._cleaned(cells.fill_null("") if cells.null_count else cells)

    def row(self, index: int) -> list[str]:
        return self._cleaned(self.values.slice(self._starts[index], self.counts[index])).to_pylist()

    def filled_beyond(self, width: int) -> np.ndarray:
        """Which rows hold something to the right of the first `width` cells."""
        if not (self.counts > width).any():
            return np.zeros(len(self), bool)
        filled = np.concatenate([[0], np.cumsum(~is_empty(self._cleaned(self.values)))])
        return filled[self._starts + self.counts] > filled[self._starts + np.minimum(self.counts, width)]

    @cached_property
    def _starts(self) -> np.ndarray:
        return np.cumsum(self.counts) - self.counts

    @cached_property
    def _has_spaces(self) -> bool:
        """As signed numbers, the bytes of all other spaces lie below the plain one."""
        data = self.values.buffers()[2]
        return data is not None and bool(np.frombuffer(data, np.int8).min(initial=127) <= ord(" "))

    def _cleaned(self, cells: pa.Array) -> pa.Array:
        if self._has_spaces:
            cells = pc.utf8_trim(cells, SPACES)
        # This is how exports keep a spreadsheet from dropping zeros.
        if self.is_quoted and pc.starts_with(cells, '="').true_count:
            cells = pc.replace_substring_regex(cells, '^="(.*)"$', r"\1")
        return cells


def mask(flags: pa.Array) -> np.ndarray:
    return flags.fill_null(False).to_numpy(zero_copy_only=False)


def is_empty(texts: pa.Array) -> np.ndarray:
    return mask(pc.equal(texts, ""))


def matching(texts: pa.Array, pattern: str) -> np.ndarray:
    return mask(pc.match_substring_regex(texts, pattern))


def narrowed(text: str) -> str:
    """East Asian keyboards type full-width digits and letters, which mean the same."""
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def readable(raw: pa.Array) -> pa.Array:
    """Rows as a person would have them shown."""
    return pc.replace_substring(pc.replace_substring(raw, NUMBER_MARK, ""), SEPARATOR, ",")


def decode(lines: pa.Array, encoding: str) -> pa.Array:
    """Lines that are not UTF-8 are in `encoding`. Joined exports mix the two, so each line counts alone."""
    try:
        return lines.cast(pa.string())
    except pa.ArrowInvalid:
        is_accented = matching(lines, r"[^\x00-\x7f]")
        texts = [
            line
            if line.decode(errors="ignore").encode() == line
            else line.decode(encoding, "backslashreplace")
            for line in lines.filter(is_accented).to_pylist()
        ]
        return pc.replace_with_mask(lines, is_accented, pa.array(texts, lines.type)).cast(pa.string())


def split_line(line: str, delimiter: str) -> list[str]:
    """One line's cells, for looking at headers."""
    line = line.removeprefix("\ufeff")
    try:
        cells = line.split(SEPARATOR) if delimiter == SEPARATOR else next(_csv_rows([line], delimiter))
    except csv.Error:
        return []
    return [cell.strip(SPACES + NUMBER_MARK) for cell in cells]


def split_fixed(texts: pa.Array, first_line: int, spans: Sequence[tuple[int, int]]) -> Cells:
    lines, texts = _without_blanks(first_line + np.arange(len(texts)), texts, " ")
    columns = pa.concat_arrays([pc.utf8_slice_codeunits(texts, first - 1, last) for first, last in spans])
    by_row = np.arange(len(columns)).reshape(len(spans), len(texts)).T.ravel()
    return Cells(lines, texts, columns.take(by_row), np.full(len(texts), len(spans)))


def split_delimited(
    texts: pa.Array, first_line: int, count: int, delimiter: str, width: int
) -> tuple[Cells, int]:
    """The rows that start in the first `count` lines, and how many lines they take up."""
    if delimiter == SEPARATOR or not holds(texts, '"'):
        lines, raw = _without_blanks(first_line + np.arange(count), texts[:count], delimiter)
        return _cells(lines, raw, pc.split_pattern(raw, delimiter)), count
    rows, is_unclosed = _unquoted(texts[:count], delimiter)
    raw, is_first = texts[:count], np.ones(count, bool)
    if is_unclosed.any():
        joined, is_joined = [], np.zeros(count, bool)
        for start, span in _rows_of_several_lines(texts.to_pylist(), is_unclosed, delimiter, width):
            joined.append("\n".join(span))
            is_joined[start], is_first[start + 1 : start + len(span)] = True, False
            count = max(count, start + len(span))
        whole = pa.array(joined, pa.string())
        raw = pc.replace_with_mask(raw, is_joined, whole)
        rows = pc.replace_with_mask(rows, is_joined, _unquoted(whole, delimiter)[0])
        is_unclosed &= ~is_joined
    places, raw = _without_blanks(np.flatnonzero(is_first), raw.filter(is_first), delimiter)
    cells = _cells(first_line + places, raw, pc.split_pattern(rows.take(places), SEPARATOR))
    cells.is_quoted, cells.is_unclosed = True, is_unclosed[places]
    return cells, count


def _csv_rows(lines: Iterable[str], delimiter: str, strict: bool = False) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ", strict=strict)


def _unquoted(texts: pa.Array, delimiter: str) -> tuple[pa.Array, np.ndarray]:
    """Each text as one row with the separator between its cells, and whether it ends inside quotes."""
    texts = pc.utf8_ltrim(pc.replace_substring(texts, SEPARATOR, " "), "\ufeff")
    # Most quotes only wrap a plain cell. Dropping those is several times quicker than parsing them.
    mark = rf"\x{ord(delimiter):02x}"
    plain = f'(?:"[^"{mark}]*"|[^"{mark}]*)'
    needs_parser = ~matching(texts, f"^{plain}(?:{mark}{plain})*$")
    rows = pc.replace_substring(pc.if_else(needs_parser, "", texts), '"', "")
    # This ending closes a quote that is still open, so that it cannot swallow the rows below.
    ended = pc.binary_join_element_wise(texts.filter(needs_parser), 'x"', delimiter).to_pylist()
    try:
        parsed = pa.array(list(map(SEPARATOR.join, _csv_rows(ended, delimiter))), pa.string())
    except csv.Error as error:
        raise faults.FileFault(f"cannot be read as CSV ({error}).") from None
    is_unclosed = needs_parser.copy()
    is_unclosed[needs_parser] = ~mask(pc.ends_with(parsed, '"'))
    without_ending = (pc.binary_replace_slice(parsed, -size, 2**31, "") for size in (2, 3))
    parsed = pc.if_else(is_unclosed[needs_parser], *without_ending)
    rows = pc.replace_substring(rows, delimiter, SEPARATOR)
    return pc.replace_with_mask(rows, needs_parser, parsed), is_unclosed


def _rows_of_several_lines(
    lines: list[str], is_unclosed: np.ndarray, delimiter: str, width: int
) -> Iterator[tuple[int, list[str]]]:
    """The first place and the lines of each row that has a line end inside quotes."""
    end, padding = 0, re.compile(f'(?<=") +(?={re.escape(delimiter)}|$)' if delimiter != " " else "^$")
    for start in np.flatnonzero(is_unclosed).tolist():
        if start < end:
            continue
        ahead = range(start, min(start + faults.MAX_LINES_IN_A_ROW, len(lines)))
        reader = _csv_rows((padding.sub("", lines[place]) for place in ahead), delimiter, strict=True)
        try:
            next(reader)
        except csv.Error:
            continue
        span = lines[start : start + reader.line_num]
        # Only a list, such as one of serial numbers, runs on so long.
        if len(span) > faults.MAX_LINES_OF_TEXT and 2 * sum(delimiter in line for line in span) > len(span):
            continue
        # Two unpaired quotes, such as ditto marks, would swallow the whole rows between them.
        if width <= 2 or any(line.count(delimiter) != width - 1 for line in span):
            end = start + len(span)
            yield start, span


def _bytes(texts: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """Where each text starts and the last one ends, and the bytes that hold them."""
    _, offsets, data = texts.buffers()
    return np.frombuffer(offsets, np.int32, len(texts) + 1, 4 * texts.offset), np.frombuffer(
        data or b"", np.uint8
    )


def holds(texts: pa.Array, character: str) -> bool:
    """Whether any text has this ASCII character: a quick way to see that a search is needless."""
    ends, data = _bytes(texts)
    return bool((data[ends[0] : ends[-1]] == ord(character)).any())


def may_start_with(texts: pa.Array, characters: str) -> bool:
    """False only if each text starts with some other character."""
    ends, data = _bytes(texts)
    firsts = [character.encode()[0] for character in characters]
    return not np.diff(ends).all() or bool(np.isin(data[ends[:-1]], firsts).any())


def _without_blanks(lines: np.ndarray, texts: pa.Array, delimiter: str) -> tuple[np.ndarray, pa.Array]:
    """Drop rows without a value, and rules drawn with dashes."""
    fillers = f'{SPACES}"\x0c\x1a{delimiter}`=+-'
    if not may_start_with(texts, fillers):
        return lines, texts
    is_blank = matching(texts, "^[" + "".join(rf"\x{{{ord(filler):x}}}" for filler in fillers) + "]*$")
    return (lines[~is_blank], texts.filter(~is_blank)) if is_blank.any() else (lines, texts)


def _cells(lines: np.ndarray, raw: pa.Array, rows: pa.ListArray) -> Cells:
    counts = np.diff(rows.offsets.to_numpy())
    if counts.max(initial=0) > faults.MAX_COLUMNS:
        raise faults.FileFault(
            f"has {counts.max():,} cells in line {lines[counts.argmax()]:,}; the limit is "
            f"{faults.MAX_COLUMNS:,} columns."
        )
    return Cells(lines, raw, rows.values, counts)
