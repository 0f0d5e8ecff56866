"""Lines to cells: decoding, quotes, delimiters and fixed positions, a batch at a time."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rotable.loading.readers import faults
from rotable.loading.readers.grids import NUMBER_MARK, SEPARATOR

SPACES = " \t\r\n\xa0\u2007\u2009\u202f\u200b\u3000\ufeff"


_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}


@dataclass
class Cells:
    """A batch of rows that are not blank. `faults` explains those that could not be split.

    A row's cells are every `step`-th of `values`, from its place in `starts`.
    """

    lines: np.ndarray
    raw: pa.Array
    values: pa.Array
    starts: np.ndarray
    counts: np.ndarray
    step: int = 1
    is_quoted: bool = False
    faults: list[tuple[np.ndarray, str]] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.lines)

    def column(self, index: int) -> pa.Array:
        """One cell of each row, without quotes and spaces; empty where the row is too short."""
        is_missing = self.counts <= index
        places = pa.array((self.starts + index) * self.step, mask=is_missing if is_missing.any() else None)
        cells = self.values.take(places)
        return self._cleaned(cells.fill_null("") if cells.null_count else cells)

    def row(self, index: int) -> list[str]:
        return self._cleaned(self._run(self.starts[index], self.counts[index])).to_pylist()

    def filled_beyond(self, width: int) -> np.ndarray:
        """Which rows hold something to the right of the first `width` cells."""
        if not (self.counts > width).any():
            return np.zeros(len(self), bool)
        filled = np.concatenate([[0], np.cumsum(~is_empty(self._cleaned(self._run(0, self.counts.sum()))))])
        return filled[self.starts + self.counts] > filled[self.starts + np.minimum(self.counts, width)]

    def _run(self, first: int, count: int) -> pa.Array:
        return self.values.take((first + np.arange(count)) * self.step)

    @cached_property
    def _has_spaces(self) -> bool:
        """As signed numbers, the bytes of all other spaces lie below the plain one."""
        data = self.values.buffers()[2]
        return data is not None and bool(np.frombuffer(data, np.int8).min(initial=127) <= ord(" "))

    def _cleaned(self, cells: pa.Array) -> pa.Array:
        if self._has_spaces:
            cells = pc.utf8_trim(cells, SPACES)
        if self.is_quoted and (is_quoted := pc.starts_with(cells, '"')).true_count:
            inside = pc.replace_substring(pc.utf8_slice_codeunits(cells, 1, -1), '""', '"')
            cells = pc.if_else(is_quoted, pc.utf8_trim(inside, SPACES), cells)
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
    """Each line as UTF-8 if it is that, and otherwise in `encoding`."""
    try:
        return lines.cast(pa.string())
    except pa.ArrowInvalid:
        is_foreign = pa.array(matching(lines, r"[^\x00-\x7f]"))
        decoded = [
            _decode_line(line, encoding).encode(errors="replace")
            for line in lines.filter(is_foreign).to_pylist()
        ]
        return pc.replace_with_mask(lines, is_foreign, pa.array(decoded, lines.type)).cast(pa.string())


def _decode_line(line: bytes, encoding: str) -> str:
    for name in ("utf-8", "cp1252" if encoding.lower().startswith("utf") else encoding):
        try:
            return line.decode(name)
        except UnicodeError:
            continue
    return line.decode("latin-1")


def split_line(line: str, delimiter: str) -> list[str]:
    """One line's cells, for looking at headers."""
    try:
        cells = line.split(SEPARATOR) if delimiter == SEPARATOR else _lenient_cells(line, delimiter)
    except csv.Error:
        return []
    return [cell.strip(SPACES + NUMBER_MARK) for cell in cells]


def split_fixed(texts: pa.Array, first_line: int, spans: Sequence[tuple[int, int]]) -> Cells:
    lines, texts = _without_blanks(first_line + np.arange(len(texts)), texts, " ")
    columns = pa.concat_arrays([pc.utf8_slice_codeunits(texts, first - 1, last) for first, last in spans])
    by_row = np.arange(len(columns)).reshape(len(spans), len(texts)).T.ravel()
    counts = np.full(len(texts), len(spans))
    return Cells(lines, texts, columns.take(by_row), np.arange(len(texts)) * len(spans), counts)


def split_delimited(
    texts: pa.Array, first_line: int, count: int, delimiter: str, width: int
) -> tuple[Cells, int]:
    """The rows that start in the first `count` lines, and how many lines they take up."""
    lines = first_line + np.arange(len(texts))
    if delimiter == SEPARATOR or not holds(texts, '"'):
        lines, raw = _without_blanks(lines[:count], texts[:count], delimiter)
        return _cells(lines, raw, raw, delimiter), count
    grammar = _Grammar(delimiter)
    texts, is_first, is_open = _join_quoted_lines(texts, count, grammar, width)
    count += int(np.argmax(np.append(is_first[count:], True)))
    is_first[count:] = False
    kept, raw = _without_blanks(lines[is_first], texts.filter(is_first), delimiter)
    cells = _cells(kept, raw, _mark_delimiters(raw, grammar), SEPARATOR)
    cells.is_quoted = True
    cells.faults.append((is_open[kept - first_line], "a quotation mark opens a cell and is never closed"))
    return cells, count


class _Grammar:
    """Patterns for a line of a delimited file."""

    def __init__(self, delimiter: str) -> None:
        self.delimiter = delimiter
        mark, pad = rf"\x{ord(delimiter):02x}", "" if delimiter == " " else " *"
        inside = '(?:[^"]|"")*'
        quoted = f'{pad}"{inside}"{pad}'
        strict = f'(?:{quoted}|[^"{mark}]*)'
        loose = f'(?:{quoted}|{pad}(?:[^" {mark}][^{mark}]*)?)'
        # Quotes only around whole cells; then also inside plain ones, as in: 12" pipe.
        self.strict = f"^{strict}(?:{mark}{strict})*$"
        self.loose = f"^{loose}(?:{mark}{loose})*$"
        self.unfinished = f'^(?:{loose}{mark})*{pad}"{inside}$'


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


def _cells(lines: np.ndarray, raw: pa.Array, texts: pa.Array, delimiter: str) -> Cells:
    """Split without copying: the texts' own bytes are cut into cells and the delimiters between them."""
    if not len(texts):
        lists = pc.split_pattern(texts, delimiter)
        offsets = lists.offsets.to_numpy().astype(np.int64)
        return Cells(lines, raw, lists.values, offsets[:-1], np.diff(offsets))
    ends, data = _bytes(texts)
    marks = np.flatnonzero(data[ends[0] : ends[-1]] == ord(delimiter)).astype(np.int32) + ends[0]
    marks_before = np.searchsorted(marks, ends)
    counts = np.diff(marks_before) + 1
    if counts.max() > faults.MAX_COLUMNS:
        raise faults.FileFault(
            f"has {counts.max():,} cells in line {lines[counts.argmax()]:,}; the limit is "
            f"{faults.MAX_COLUMNS:,} columns."
        )
    edges = np.empty((len(marks) + len(texts), 2), np.int32)
    edges[:, 0] = np.insert(marks + 1, marks_before[:-1], ends[:-1])
    edges[:, 1] = np.insert(marks, marks_before[1:], ends[1:])
    values = pa.StringArray.from_buffers(edges.size - 1, pa.py_buffer(edges), texts.buffers()[2])
    return Cells(lines, raw, values, marks_before[:-1] + np.arange(len(texts)), counts, 2)


def _join_quoted_lines(
    texts: pa.Array, count: int, grammar: _Grammar, width: int
) -> tuple[pa.Array, np.ndarray, np.ndarray]:
    """Join rows that have a line end inside quotes. Also: which lines start a row, and which never end."""
    is_first, is_open = np.ones(len(texts), bool), np.zeros(len(texts), bool)
    starts = np.flatnonzero(matching(texts[:count], grammar.unfinished))
    if not starts.size:
        return texts, is_first, is_open
    # What a line does to a cell that is already open does not depend on where that cell began.
    continued = pc.binary_join_element_wise('"', texts, "")
    stays_open, closes = matching(continued, grammar.unfinished), matching(continued, grammar.loose)
    stops = np.append(np.flatnonzero(~stays_open), len(texts))
    ends = stops[np.searchsorted(stops, starts, side="right")]
    lines = texts.to_pylist()
    # Two stray quotes, such as ditto marks, would swallow the whole rows between them.
    is_whole_row = mask(pc.equal(pc.count_substring(texts, grammar.delimiter), width - 1)) & (width > 2)
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        if not is_first[start]:
            continue
        is_closed = end < len(texts) and closes[end] and end - start < faults.MAX_LINES_IN_A_ROW
        if is_closed and not is_whole_row[start : end + 1].all():
            lines[start] = "\n".join(lines[start : end + 1])
            is_first[start + 1 : end + 1] = False
        else:
            is_open[start] = True
    return pa.array(lines, pa.string()), is_first, is_open


def _mark_delimiters(raw: pa.Array, grammar: _Grammar) -> pa.Array:
    """Put the separator in place of each delimiter that is outside quotes."""
    if not len(raw):
        return raw
    is_odd = pa.array(~matching(raw, grammar.strict))
    if is_odd.true_count:
        requoted = [_requoted(line, grammar.delimiter) for line in raw.filter(is_odd).to_pylist()]
        raw = pc.replace_with_mask(raw, is_odd, pa.array(requoted, pa.string()))
    raw = pc.replace_substring(raw, SEPARATOR, " ")  # also gives the lines a buffer of their own
    _, offsets, buffer = raw.buffers()
    data = np.frombuffer(buffer, np.uint8).copy()
    is_inside = np.logical_xor.accumulate(data == ord('"'))
    data[(data == ord(grammar.delimiter)) & ~is_inside] = ord(SEPARATOR)
    return pa.Array.from_buffers(pa.string(), len(raw), [None, offsets, pa.py_buffer(data)])


def _requoted(line: str, delimiter: str) -> str:
    try:
        cells = _lenient_cells(line, delimiter)
    except csv.Error:
        cells = line.split(delimiter)
    return delimiter.join('"' + cell.replace('"', '""') + '"' for cell in cells)


def _lenient_cells(line: str, delimiter: str) -> list[str]:
    line = re.sub("^\ufeff", "", line)
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=delimiter != " "), [])
