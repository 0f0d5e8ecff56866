"""SAP's default MB51: two header lines, and each material in a heading above its movements."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rotable.loading.readers.cells import Cells, is_empty, matching, split_line
from rotable.loading.readers.grids import SEPARATOR
from rotable.loading.readers.headers import header_key
from rotable.loading.readers.systems.sap import MOVEMENTS

_DATE = r"\d{1,4}[-./]\d\d?[-./]\d{1,4}"
_WHOLE_DATE = rf"^({_DATE}|\d\d?[- ]\pL{{3}}[- ]\d{{2,4}}|\d{{5}}|\d{{8}})( [\d:]{{5,8}})?$"
_MARGIN = r"^[\s|;,\x1f\f]*"
_RIGHT_ALIGNED = {"quantity", "entered_quantity", "amount", "document_line"}
_LONGEST_HEADER_WORDS = 5


@dataclass
class Header:
    """The movements' columns, then the heading's. `places` says where a heading row has each of its own."""

    names: list[str]
    places: list[int]
    first_line: int
    delimiter: str
    spans: list[tuple[int, int]]


def headers(top: list[str], is_grid: bool) -> Iterator[Header]:
    """Each pair of lines of which the upper names the material, and the lower the movement type."""
    lines = [(number, line) for number, line in enumerate(top, start=1) if re.search(r"\w", line)]
    for (_, upper), (number, lower) in pairwise(lines[:30]):
        for mark in SEPARATOR if is_grid else "\t;,|":
            above, below = split_line(upper, mark), split_line(lower, mark)
            if "item" in _roles(above) and "code" in _roles(below):
                places = [place for place, name in enumerate(above) if name]
                yield Header(below + [above[place] for place in places], places, number + 1, mark, [])
        if not is_grid:
            rows = [line for line in top[number:] if re.search(rf"[ |]\d{{3}} .*{_DATE}", line)]
            (above, above_spans), (below, below_spans) = _aligned(upper, []), _aligned(lower, rows)
            if "item" in _roles(above) and "code" in _roles(below):
                places = list(range(len(below), len(below + above)))
                yield Header(below + above, places, number + 1, "", below_spans + above_spans)


def _roles(names: list[str]) -> set[str]:
    return set(MOVEMENTS.find_columns(list(map(header_key, names))))


def _aligned(line: str, rows: list[str]) -> tuple[list[str], list[tuple[int, int]]]:
    """The names and spans of a header that only spaces divide, as in a list saved unconverted."""
    words, found = list(re.finditer(r"[^\s|]+", line))[:100], []
    while words:
        runs = (line[words[0].start() : last.end()] for last in words[:_LONGEST_HEADER_WORDS])
        known = [size for size, run in enumerate(runs, start=1) if "  " not in run and _roles([run])]
        size = max(known, default=1)
        found.append((words[0].start(), words[size - 1].end()))
        words = words[size:]
    names, starts = [line[start:end] for start, end in found], [start for start, _ in found]
    for place in range(1, len(found)):
        if _roles([names[place]]) & _RIGHT_ALIGNED:  # its values may start to the left of its name
            gap = range(found[place - 1][1], starts[place])
            blank = (at for at in gap if not any(row[at : at + 1].strip() for row in rows))
            starts[place] = next(blank, starts[place])
    ends = [*starts[1:], len(line.rstrip()) - 1 if line.rstrip().endswith("|") else len(line) + 40]
    return names, [(start + 1, end) for start, end in zip(starts, ends, strict=False)]


class Headings:
    """Gives each movement the cells of the heading above it, which may lie in an earlier batch."""

    def __init__(self, places: list[int], columns: dict[str, int], width: int, title: str) -> None:
        self.places, self.columns, self.own = places, columns, width - len(places)
        self.last = [""] * len(places)
        # A total starts with a star, and each page's title with the day of printing.
        printed = re.match(f"{_MARGIN}({_DATE})", title)
        self.form = rf"{_MARGIN}(\*|{re.escape(printed[1])})" if printed else rf"{_MARGIN}\*"

    def filled(self, cells: Cells, is_repeat: np.ndarray) -> Cells:
        """A heading keeps no type or date, and so is ignored as a subtotal is."""
        code, date = (cells.column(self.columns[role]) for role in ("code", "date"))
        is_movement = matching(code, r"^\w{3}$") & matching(date, _WHOLE_DATE)
        is_form = (is_repeat | matching(cells.raw, self.form)) & ~is_movement
        item = cells.column(self.places[self.columns["item"] - self.own])
        is_heading = ~is_movement & ~is_form & ~is_empty(item)
        columns = [pc.if_else(is_heading | is_form, "", cells.column(place)) for place in range(self.own)]
        for index, place in enumerate(self.places):
            said = pa.concat_arrays([pa.array([self.last[index]]), cells.column(place).filter(is_heading)])
            columns.append(said.take(np.cumsum(is_heading)))
            self.last[index] = said[-1].as_py()
        by_row = np.arange(len(columns) * len(cells)).reshape(len(columns), len(cells)).T.ravel()
        values = pa.concat_arrays(columns).take(by_row)
        return Cells(
            cells.lines, cells.raw, values, np.full(len(cells), len(columns)), False, cells.is_unclosed
        )
