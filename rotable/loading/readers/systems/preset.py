"""What a system's module says about one of its exports: how it is recognised, its columns and its codes.

Every ledger is signed: a quantity's sign is the direction of the stock. A code with two meanings, such as
`receipt/shipment`, has the first for stock that comes in and the second for stock that goes out.
"""

import unicodedata
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cache

from rotable.loading.readers.cells import Texts
from rotable.loading.readers.headers import header_keys
from rotable.loading.readers.systems.export import Export


@dataclass(frozen=True)
class Preset:
    """`columns` lists each column's headers, best first. A file that has every one in `marks` is this."""

    name: str
    title: str
    columns: Mapping[str, str]
    marks: tuple[str, ...]
    cannot_know: str
    # Rewrites a batch's texts, and ignores the rows that move no stock.
    adapt: Callable[[Export], None]
    table: str = "transactions"
    # Columns without which nothing else stands in.
    needs: tuple[str, ...] = ()
    # Stricter marks, for a file that can be read without a preset and so may be set up for that.
    marks_if_mapped: tuple[str, ...] = ()
    codes: Mapping[str, str] = field(default_factory=dict)
    # Where a code means something else for a failed unit.
    failed_codes: Mapping[str, str] = field(default_factory=dict)
    # Changes the codes and quantities of a batch's movements.
    recode: Callable[[Export, Texts], None] | None = None
    id_columns: tuple[str, ...] = ("id",)
    # These tell apart rows that have no id.
    detail_columns: tuple[str, ...] = ()
    # The part of a location's name that is its site.
    site_pattern: str = "(.*)"
    # Locations that are no site, by the last part of their name, and what a move there is.
    places: Mapping[str, str] = field(default_factory=dict)

    def find_columns(self, keys: list[str]) -> dict[str, int]:
        keys, found = list(map(_unaccented, keys)), {}
        for role, headers in self.columns.items():
            if key := next((key for key in _keys(headers) if key in keys), None):
                found[role] = keys.index(key)
        # A quantity in the base unit needs no conversion, and the unit of entry does not apply to it.
        if "quantity" not in found and "entered_quantity" in found:
            found["quantity"] = found["entered_quantity"]
            for role, entered in (("unit", "entered_unit"), ("factor", "entered_factor")):
                found |= {role: found[entered]} if entered in found else {}
        return found

    def is_marked(self, keys: Collection[str], is_mapped: bool = False) -> bool:
        plain = set(map(_unaccented, keys))
        if is_mapped and self.table != "transactions":
            return False
        marks = (self.marks_if_mapped if is_mapped else ()) or self.marks
        return all(not plain.isdisjoint(_keys(mark)) for mark in marks)


def by_code(meanings: Mapping[str, str]) -> dict[str, str]:
    """From each meaning's list of codes to each code's meaning."""
    return {code: meaning for meaning, codes in meanings.items() for code in codes.split(", ")}


@cache
def _keys(headers: str) -> tuple[str, ...]:
    return tuple(map(_unaccented, header_keys(headers)))


def _unaccented(key: str) -> str:
    if key.isascii():
        return key
    return "".join(c for c in unicodedata.normalize("NFD", key) if not unicodedata.combining(c))
