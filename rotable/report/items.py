"""Pack the items for the page's search, within the bytes that the rest of the page leaves.

Names are plain JSON. Details are gzipped in chunks, which the page opens only on demand. Where not all fit,
the history is cut to the fit window, and each item keeps its neediest site before any keeps a second.
"""

import base64
import datetime as dt
import gzip
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from jinja2.utils import htmlsafe_json_dumps

from rotable.report.source import Source, search_terms

CHUNK = 250
_DESCRIPTION_LENGTHS = (200, 60, 24)
_CHARACTERS = {"pair_characters": 220, "stretch_characters": 5}
_CHARACTERS_PER_BYTE = 5.0  # a first guess, after gzip and base64


@dataclass(frozen=True)
class Items:
    index: str
    terms: str
    terms_left_out: int
    chunks: list[str]
    count: int
    pairs: int
    pairs_shown: int
    history_from: dt.date | None


def pack_items(source: Source, room: int) -> Items:
    source.build("items")
    index, count = _index(source, room // 2)
    room -= len(index.encode())
    terms, terms_left_out = _terms(source, room // 4)
    room -= len(terms)
    source.build("funding")
    allowance = _CHARACTERS_PER_BYTE * room
    history_from = _first_date(source, allowance)
    first_date = history_from or dt.date.min
    source.build("pairs", first_date=first_date, **_CHARACTERS)
    while True:
        chunks = _chunks(source, allowance, first_date)
        size = sum(len(chunk) + len('"", ') for chunk in chunks)
        [(pairs, shown)] = source.execute(
            "select count(*), count(*) filter (weight <= $allowance) from report_pairs", allowance=allowance
        ).fetchall()
        if size <= room or shown == 0:
            return Items(index, terms, terms_left_out, chunks, count, pairs, shown, history_from)
        allowance *= 0.9 * room / size


def _chunks(source: Source, allowance: float, first_date: dt.date) -> list[str]:
    details = [
        row["detail"] for row in source.rows("item_details", allowance=allowance, first_date=first_date)
    ]
    lists = (f"[{','.join(details[start : start + CHUNK])}]" for start in range(0, len(details), CHUNK))
    with ThreadPoolExecutor(source.value("select current_setting('threads')")) as pool:
        return list(pool.map(_pack, lists))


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


def _terms(source: Source, room: int) -> tuple[str, int]:
    """Other numbers, serials and orders, packed, and how many of the oldest had no room."""
    terms = search_terms(source.db)
    most = total = source.value(f"select count(*) from {terms}")
    while True:
        listed = source.value(
            f"""select to_json(coalesce(list(json_array(item_number, kind, names) order by item, kind), []))
            from (
                select item, kind, list(term order by term) as names
                from (from {terms} order by date desc, item, kind, term limit {most})
                group by item, kind
            )
            join report_items using (item)"""
        )
        packed = _pack(listed)
        if len(packed) <= room or not most:
            return packed, total - most
        most = max(int(0.9 * most * room / len(packed)), 0)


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
