"""What an order book's rows mean beyond the types of their cells."""

import re
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rotable.loading.readers import dates
from rotable.loading.readers.cells import Cells, mask
from rotable.loading.readers.headers import header_key, header_keys
from rotable.loading.readers.layout import Layout
from rotable.loading.readers.status import RowStatus
from rotable.loading.readers.words import NOT_YET, among, choice_of
from rotable.schemas.books import Book

_STATUS = header_keys("status, order status, ro status, po status, line status, state")
_CANCELLED = re.compile(
    r"(?i)(cancel|void|canx|canc|cxl|cnl)$|(\w+\W+)?(?<!not )(cancell?ed|voided|deleted)\b"
)
_UNDECIDED = re.compile(r"(?i)\b(not?|non|pending|awaiting|possible|potential|review|request\w*)\b|\?")
# What a longer status, such as "Closed - BER", says of the outcome. An unrepaired unit is rejected.
_IN_STATUS = {
    "scrapped": r"scrap(ped)?|ber|bpr|beyond (economic(al)? )?repair|condemned",
    "no_fault": r"nff|no fault( found)?",
    "unrepaired": r"as.is|unrepaired|not repaired",
}
_FLAGS = {"scrapped": header_keys("scrap, scrapped, ber, scrap yn"), "no_fault": header_keys("nff, nff yn")}
_DIRECTION = header_keys("direction, in out, loan direction, loan in out, borrow lend")
_is_lent = among("out, o, outbound, outgoing, lend, lent, lent out, loan out, exchange out")
_is_not_yet = among(NOT_YET)
# A database that cannot leave a date empty writes the first or the last that it has.
_NO_DATE = re.compile(
    r"[0\W]*|\W?(0001|1753|1899|1900|9999)\D?(0?1\D?0?1|12\D?3[01])\b.*|.*\D(1899|1900|9999)\b.*"
)


def prepare(book: Book, layout: Layout, cells: Cells, texts: dict[str, pa.Array], status: RowStatus) -> None:
    """Mark the cancelled orders, and empty the cells that only say that a step is still to come."""
    states = statuses(layout, cells)
    for words in (*states, *([texts["outcome"]] if "outcome" in texts else [])):
        status.is_ignored |= _where(words, lambda word: bool(_CANCELLED.match(word)))
    if book.name == "loans":  # a unit that we lend is none that we owe
        for words in (*_others(layout, cells, _DIRECTION), *([texts["kind"]] if "kind" in texts else [])):
            status.is_ignored |= _where(words, _is_lent)
    for column in book.table.columns:
        if column.type == "date" and not column.required and column.name in texts:
            texts[column.name] = _emptied(dates.without_times(texts[column.name]), _is_no_date)
    if "outcome" in texts:
        texts["outcome"] = _emptied(texts["outcome"], _is_not_yet)
    elif "outcome" in book.table.names:
        if states:
            distinct, choices = states[0].dictionary_encode(), book.table.column("outcome").choices
            outcomes = [_outcome_in(word, choices) for word in distinct.dictionary.to_pylist()]
            texts["outcome"] = pa.array(outcomes, pa.string()).take(distinct.indices)
        for outcome, keys in _FLAGS.items():
            for flags in _others(layout, cells, keys):
                is_set = _where(flags, among("y, yes, true, 1, x"))
                texts["outcome"] = pc.if_else(is_set, outcome, texts.get("outcome", ""))


def statuses(layout: Layout, cells: Cells) -> list[pa.Array]:
    return _others(layout, cells, _STATUS)


def _others(layout: Layout, cells: Cells, keys: tuple[str, ...]) -> list[pa.Array]:
    return [cells.column(p) for p in layout.other_places() if header_key(layout.headers[p]) in keys]


def _outcome_in(state: str, choices: tuple[str, ...]) -> str:
    if choice_of(choices)(state) in choices:
        return state
    for outcome, pattern in _IN_STATUS.items():
        rest, count = re.subn(rf"(?i)\b({pattern})\b", "", state.replace("_", " "))
        if count and not _UNDECIDED.search(rest):
            return outcome if outcome in choices else state
    return ""


def finish(book: Book, texts: dict[str, pa.Array], rows: dict[str, pa.Array], status: RowStatus) -> None:
    """Reject the jobs that cannot have happened, and settle what depends on which columns a file has."""
    if book.name == "removals":
        rows["shows_waits"] = pa.repeat(book.end in texts, len(rows["item"]))
        rows[book.end] = rows[book.end if book.end in texts else book.start]
    if book.name == "repair_orders" and "vendor" in texts:
        is_own = mask(rows["vendor"].is_null())
        if "site" in texts:  # as the file has it, before [locations]
            is_own |= mask(pc.equal(texts["vendor"], texts["site"]))
        rows["vendor"] = pc.if_else(is_own, rows["site"], rows["vendor"])
    if book.name == "transfers":  # between two stores of one site
        status.is_ignored |= mask(pc.equal(rows["from_site"], rows["to_site"]))
    is_reversed = mask(pc.less(rows[book.end], rows[book.start]))
    status.reject_values(is_reversed, book.end, rows[book.end], f"is before {book.start}")


def with_cancellations(rows: pa.Table, status: RowStatus) -> pa.Table:
    """An ignored job stays, marked: as the newest version it ends the older ones."""
    rows = rows.append_column("is_ignored", pa.array(status.is_ignored))
    is_kept = ~status.has_fault & mask(rows["item"].combine_chunks().is_valid())
    return rows if is_kept.all() else rows.filter(is_kept)


def _is_no_date(text: str) -> bool:
    return bool(_NO_DATE.fullmatch(text)) or _is_not_yet(text)


def _where(texts: pa.Array, test: Callable[[str], bool]) -> np.ndarray:
    distinct = texts.dictionary_encode()
    return np.array([test(text) for text in distinct.dictionary.to_pylist()], bool)[
        distinct.indices.to_numpy()
    ]


def _emptied(texts: pa.Array, test: Callable[[str], bool]) -> pa.Array:
    is_empty = _where(texts, lambda text: bool(text) and test(text))
    return pc.if_else(is_empty, "", texts) if is_empty.any() else texts
