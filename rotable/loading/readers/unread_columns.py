"""Signs, in the columns that are not read, that the rows may mean something else than they were taken for."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from rotable.loading.readers import books
from rotable.loading.readers.cells import Cells, mask, matching
from rotable.loading.readers.faults import shown
from rotable.loading.readers.layout import Layout
from rotable.schemas.books import BOOKS

# The column, the rows that it contradicts, and a sentence on the first of them.
Contradiction = tuple[str, np.ndarray, str]

_FAILED = r"(?i)^(u/s|uns(er)?vc?|unserviceable|nrfi|quarantined?|defective|awaiting repair)$"
_CLOSED = r"(?i)^(closed|completed?|received|returned|delivered)\b"
_DATE = r"^(\d{1,4}[-./]\d\d?[-./]\d{2,4}|\d\d?[-. ]?\pL{3}[-. ]?\d{2,4})\b"
_SAMPLE_ROWS = 200


def find(cells: Cells, layout: Layout, rows: pa.Table, is_sound: np.ndarray) -> Iterator[Contradiction]:
    if layout.preset:
        return
    if layout.table in ("snapshots", "transfers") and "condition" not in layout.columns:
        for place in layout.other_places():
            header, words = layout.headers[place], cells.column(place)
            if (found := matching(words, _FAILED) & is_sound).any():
                sentence = (
                    f"{shown(header)} is {shown(_first(words, found))}, but that column is not read, so the "
                    "unit counts as good. If it gives the condition, say so in [[files]]: "
                    f'columns = {{ condition = "{header}" }}'
                )
                yield header, found, sentence
    if (book := BOOKS.get(layout.table)) and book.end in layout.columns:
        is_open = mask(rows[book.end].combine_chunks().is_null()) & is_sound
        if "outcome" in rows.column_names:  # scrap never comes back
            is_open &= ~matching(rows["outcome"].combine_chunks(), "scrapped")
        for words in books.statuses(layout, cells):
            if (found := matching(words, _CLOSED) & is_open).any():
                sentence = (
                    f"the status is {shown(_first(words, found))}, but {book.end} is empty, so the job "
                    "counts as open. Give its date, or drop such rows with `values` in [[files]]"
                )
                yield "status", found, sentence


def date_columns(cells: Cells, layout: Layout) -> list[str]:
    """In a book that lacks the date that ends its jobs, the headers of the other columns that hold dates."""
    book = BOOKS.get(layout.table)
    places = layout.other_places() if book and book.end not in layout.columns else []
    return [layout.headers[p] for p in places if matching(cells.column(p)[:_SAMPLE_ROWS], _DATE).any()]


def _first(words: pa.Array, found: np.ndarray) -> str:
    return words[int(found.argmax())].as_py()
