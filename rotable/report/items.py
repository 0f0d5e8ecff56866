"""Pack the items for the page's search, within the bytes that the rest of the page leaves.

Names are plain JSON. Details are gzipped in chunks, which the page opens only on demand. Where not all fit,
the history is cut to the fit window, and each item keeps its neediest site before any keeps a second.
"""

import base64
import datetime as dt
import gzip
from dataclasses import dataclass

from jinja2.utils import htmlsafe_json_dumps

from rotable.report.source import Source

CHUNK = 250
_MOST_STRETCHES = 1500
_DESCRIPTION_LENGTHS = (200, 60, 24)
_CHARACTERS = {"pair_characters": 220, "stretch_characters": 5}
_CHARACTERS_PER_BYTE = 3.0  # a first guess, after gzip and base64


@dataclass(frozen=True)
class Items:
    index: str
    chunks: list[str]
    count: int
    pairs: int
    pairs_shown: int
    history_from: dt.date | None

    @property
    def size(self) -> int:
        return len(self.index.encode()) + sum(len(chunk) + 3 for chunk in self.chunks)


def pack_items(source: Source, room: int) -> Items:
    source.build("items")
    index, count = _index(source, room // 2)
    allowance = _CHARACTERS_PER_BYTE * (room - len(index.encode()))
    first_date = _first_date(source, allowance)
    window = {"first_date": first_date or dt.date.min, "most_stretches": _MOST_STRETCHES}
    source.build("pairs", **window, **_CHARACTERS)
    while True:
        details = source.rows("item_details", allowance=allowance, chunk=CHUNK, **window)
        [(pairs, shown, weight)] = source.execute(
            "select count(*), count(*) filter (weight <= $most), max(weight) from report_pairs",
            most=allowance,
        ).fetchall()
        items = Items(index, [_pack(row["details"]) for row in details], count, pairs, shown, first_date)
        if items.size <= room or shown == 0:
            return items
        allowance = (
            min(allowance, weight) * 0.9 * (room - len(index.encode())) / (items.size - len(index.encode()))
        )


def _index(source: Source, room: int) -> tuple[str, int]:
    """Every item's number and description, the latter as long as there is room for."""
    for length in _DESCRIPTION_LENGTHS:
        rows = source.execute(
            "select item, if(length(description) > $most, left(description, $most) || '…', description) "
            "from report_items order by item_number",
            most=length,
        ).fetchall()
        index = htmlsafe_json_dumps(rows, separators=(",", ":"), ensure_ascii=False)
        if len(index.encode()) <= room:
            break
    return index, len(rows)


def _first_date(source: Source, allowance: float) -> dt.date | None:
    """Where the balances begin, if there is no room for all of them."""
    [(characters,)] = source.execute(
        "select $pair_characters * (select count(*) from parameters) "
        "+ $stretch_characters * (select count(*) from balances)",
        **_CHARACTERS,
    ).fetchall()
    return None if characters <= allowance else source.fit_start


def _pack(details: str) -> str:
    return base64.b64encode(gzip.compress(details.encode(), 6, mtime=0)).decode()
