"""Rows that are part of a report's form and no data: repeated headers, comments, totals and footers."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rotable.loading.readers.cells import Cells, mask, matching, may_start_with
from rotable.loading.readers.faults import FileFault
from rotable.loading.readers.layout import Layout
from rotable.schemas.books import BOOKS
from rotable.schemas.inputs import INPUTS

_TOTAL = r"(?:grand |sub-? ?)?(?:totals?|sum|summe|gesamt(?:summe)?|totale?|totaal)"
_LABEL = rf"(?i){_TOTAL}(?: (?:all|fleet|items|parts|sites|stock|value|quantity))?(?: ?\(.*\))?:?"
_SUBTOTAL = r"(?i)^(grand |sub-? ?)totals?:?$"
_STARTS_AS_TOTAL = rf'(?i)^[\s",;|\x1f]*(?:{_TOTAL}(?:[\s":,;|\x1f]|$)|\*)'
_FOOTER = re.compile(
    r"(?i)\W*(end of|generated|printed|exported|created|page \d|source:|notes?:|\d+ (rows?|records?))"
)
_WORDS = ("description", "parent")
_SUMS_UP = re.compile(r"(?i)(all|\d+)\b|\W*$")
_LAST_ROWS = 10
_LOGS = ("transactions", *BOOKS)


def repeated_headers(cells: Cells, layout: Layout) -> np.ndarray:
    """Comments, and the title and header again where files were joined or a report has pages."""
    if not may_start_with(cells.raw, "\ufeff\f#" + "".join(line[:1] for line in layout.top_lines)):
        return np.zeros(len(cells), bool)
    is_repeat = mask(pc.is_in(pc.utf8_ltrim(cells.raw, "\ufeff\f"), pa.array(layout.top_lines, pa.string())))
    return is_repeat | mask(pc.starts_with(cells.raw, "# "))


def refuse_second_header(cells: Cells, layout: Layout, has_fault: np.ndarray) -> None:
    """Where joined files have their columns in different orders, the later rows would be misread."""
    # In a log such a line is sure to have a fault; in a table of names it may pass for a row.
    suspects = has_fault if layout.table in _LOGS else np.ones(len(cells), bool)
    if not suspects.any():
        return
    names = {place: layout.headers[place].lower() for place in layout.columns.values()}
    moved = np.zeros(suspects.sum(), int)
    for place, name in names.items():
        others = pa.array(set(names.values()) - {name, ""}, pa.string())
        moved += mask(pc.is_in(pc.utf8_lower(cells.column(place).filter(suspects)), others))
    if (lines := cells.lines[suspects][moved > 1]).size:
        raise FileFault(
            f"has a second header in line {lines[0]:,}, with the columns in another order. "
            "Save each table as a file of its own."
        )


def totals(cells: Cells, layout: Layout, has_fault: np.ndarray, ends_file: bool) -> np.ndarray:
    """A row that reads as data is taken for a plain total or a footer only at the very end of a file."""
    found = np.zeros(len(cells), bool)
    if has_fault.any():
        lacks_key = np.zeros(len(cells), bool)
        for place in _key_places(layout):
            lacks_key |= matching(cells.column(place), rf"(?i)^(\**|{_TOTAL}:?)$")
        found = has_fault & lacks_key & matching(cells.raw, _STARTS_AS_TOTAL)
    if layout.table not in _LOGS:  # there a total has no date, and so has a fault
        for place in _key_places(layout):
            found |= matching(cells.column(place), _SUBTOTAL)
    if ends_file:
        for index in range(len(cells) - 1, max(len(cells) - _LAST_ROWS, 0) - 1, -1):
            if not (found[index] or _is_closing(cells, index, layout, has_fault[index])):
                break
            found[index] = True
    return found


def _key_places(layout: Layout) -> list[int]:
    keys = [c.name for c in INPUTS[layout.table].columns if c.required and c.type in ("varchar", "date")]
    return [layout.columns[name] for name in keys if name in layout.columns]


def _is_closing(cells: Cells, index: int, layout: Layout, has_fault: bool) -> bool:
    row = cells.row(index)
    filled = [cell for cell in row if cell] or [""]
    keys = [row[place] for place in _key_places(layout) if place < len(row) and row[place]]
    if re.fullmatch(_LABEL, filled[0]) and all(re.fullmatch(f"{_LABEL}|all", key) for key in keys[1:]):
        # A part may be called Total. It then has a description, as a site has a parent.
        words = (row[place] for role, place in layout.columns.items() if role in _WORDS and place < len(row))
        return has_fault or not any(word != filled[0] and not _SUMS_UP.match(word) for word in words if word)
    is_only_numbers = not any(re.search(r"[^\W\d]", cell) for cell in filled)
    if is_only_numbers:  # a total without a label; a single number is rather the stump of a row
        return has_fault and not keys and len(row) > 2 and not row[0] and len(_key_places(layout)) > 1
    line = cells.raw[index].as_py()
    if layout.spans:
        return has_fault and bool(_FOOTER.match(line))
    is_note = len(filled) == 1 < len(layout.headers) and len(re.findall("[;|\t,]", filled[0])) < 2
    return is_note and bool(_FOOTER.match(line) or (has_fault and re.search(r"[^\W\d]{2} ", filled[0])))
