"""Which input an unrecognised table most resembles. The guess is shown to a person, and never acted on."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import partial
from pathlib import PurePosixPath

from rotable.loading.readers.book_headers import preferred_keys
from rotable.loading.readers.cells import split_line
from rotable.loading.readers.dates import date_in_name, parse_date
from rotable.loading.readers.faults import MAX_COLUMNS, CellFault
from rotable.loading.readers.grids import SEPARATOR
from rotable.loading.readers.headers import SYNONYMS, header_key
from rotable.loading.readers.numbers import parse_number, without_currency
from rotable.schemas.columns import CONDITION, SERIAL
from rotable.schemas.inputs import AIR_FORCE_CODES, CODES, INPUTS, code_key
from rotable.schemas.table import Column, Table

_SAMPLE_ROWS = 30
_WORD = re.compile(r"[A-Z]+(?![a-z])|[^\W\d_][^\W\dA-Z_]*")
_CODES = set(map(code_key, (*CODES, *AIR_FORCE_CODES)))
# Words too loose to read a file by, and yet worth a guess.
_HINTS = {
    "item": "ref, matnr, artikel, teil, pieza, piece, articulo, referencia",
    "site": "stn, depot, werk, werks, lager, standort, almacen, magasin, where",
    "code": "why, reason, kind, art, tipo",
    "quantity": "menge, anzahl, cantidad, quantite, units, amount, many",
    "on_hand": "bestand, existencias, count, counted, available",
    "document": "order, wo, ro, po",
    "serial": "sn",
    "vendor": "supplier, shop, repairer",
    "asset": "tail, reg",
    "sent_date": "out, shipped",
    "returned_date": "back, return, received",
    "replaced_date": "install, installed, fitted",
}
# What else people call such a file.
_CALLED = {
    "snapshots": r"on.?hand|inventory|stock.?(list|take|count|level|report)",
    "items": r"(part|item|material)s?.?(master|list|catalog)",
    "removals": r"component.?change",
    "repair_orders": r"\bros?\b",
    "purchase_orders": r"\bpos?\b",
}


@dataclass
class Guess:
    """`columns` gives a header for each of our columns; `lacking` are the required ones that have none."""

    table: str
    columns: dict[str, str]
    lacking: list[str]
    score: float


@dataclass
class _Field:
    header: str
    # The types of column that most of its values could be.
    types: set[str]
    values: list[str]


def best_guess(name: str, top: list[str], is_grid: bool, table: str | None = None) -> Guess | None:
    """From a file's name and first lines. Nothing, if they hold no table."""
    fields = _fields(top, is_grid)
    tables = [INPUTS[table]] if table else INPUTS.values()
    guesses = [_guess(candidate, fields, PurePosixPath(name).name) for candidate in tables]
    return max((guess for guess in guesses if guess.columns), key=lambda guess: guess.score, default=None)


def _fields(top: list[str], is_grid: bool) -> list[_Field]:
    """The header is the first line that is about as full as the rows, and mostly words."""
    splits = [[split_line(line, mark) for line in top] for mark in (SEPARATOR if is_grid else ",;\t|")]
    rows = max(splits, key=lambda rows: sum(len(row) - 1 for row in rows if row))
    rows = [row[:MAX_COLUMNS] for row in rows if sum(bool(re.search(r"\w", cell)) for cell in row) > 1]
    filled = [sum(map(bool, row)) for row in rows]
    usual = Counter(filled).most_common(1)[0][0] if rows else 0
    for number, row in enumerate(rows):
        if filled[number] >= usual and 2 * sum(_types(cell) == {"varchar"} for cell in row) > filled[number]:
            below = rows[number + 1 :][:_SAMPLE_ROWS]
            return [_field(header, place, below) for place, header in enumerate(row) if header_key(header)]
    return []


def _field(header: str, place: int, rows: list[list[str]]) -> _Field:
    values = [cell for row in rows for cell in row[place : place + 1] if cell]
    counts = Counter(kind for value in values for kind in _types(value))
    return _Field(header, {kind for kind, count in counts.items() if 2 * count > len(values)}, values)


def _types(cell: str) -> set[str]:
    types = set()
    try:
        number = parse_number(without_currency(cell), None, lambda _: ".")
        types |= {"varchar", "double", "bigint"} if number.is_integer() else {"double"}
    except CellFault:
        pass
    for order in ("dmy", "mdy"):
        with suppress(CellFault):
            parse_date(re.sub(r"[ T]\d\d?:\d\d.*", "", cell), partial(str, order))
            types.add("date")
    if re.fullmatch(r"\d+:[0-5]\d", cell):  # hours and minutes
        types.add("double")
    return types or ({"varchar"} if cell else set())


def _as_listed(table: Table, fields: list[_Field], name: str) -> Table:
    """A stock list may have its date in its name, and one serial a row in place of a count."""
    if table.name != "snapshots":
        return table
    spared = set()
    is_dated = date_in_name(name, None) is not None
    if any(_likeness(table.name, SERIAL, field) for field in fields):
        spared.add("on_hand")
    columns = (column.but(required=False) if column.name in spared else column for column in table.columns)
    # Its other dates are then those of the units, such as a receipt or an expiry.
    if is_dated and not any(_likeness(table.name, table.column("date"), field) == 1 for field in fields):
        columns = (column for column in columns if column.name != "date")
    return Table(table.name, table.row, (*columns, SERIAL, CONDITION))


def _guess(table: Table, fields: list[_Field], name: str) -> Guess:
    table = _as_listed(table, fields, name)
    pairs = [
        (_likeness(table.name, column, field), column, field) for column in table.columns for field in fields
    ]
    columns: dict[str, str] = {}
    score = sum(word.rstrip("s") in name.casefold() for word in table.name.split("_")) / 2
    score += table.name in _CALLED and bool(re.search(_CALLED[table.name], name.casefold()))
    for likeness, column, field in sorted(pairs, key=lambda pair: -pair[0] - pair[1].required / 10):
        if likeness and column.name not in columns and field.header not in columns.values():
            columns[column.name] = field.header
            # A required column that only its type suggests is nearly as bad as none.
            score += likeness if likeness > 0.5 else likeness - 0.7
    required = [column.name for column in table.columns if column.required]
    lacking = [name for name in required if name not in columns]
    in_order = {name: columns[name] for name in table.names if name in columns}
    return Guess(table.name, in_order, lacking, score - len(lacking))


def _likeness(table: str, column: Column, field: _Field) -> float:
    """From 1 for a known name down to a little for a required column's being of the right type."""
    if field.types and column.type in ("varchar", "date", "bigint", "double"):
        is_count = column.type == "bigint" and "double" in field.types
        if column.type not in field.types and not is_count:
            return 0
    key, names = header_key(field.header), {header_key(column.name), *SYNONYMS.get(column.name, ())}
    names.update(preferred_keys(table, column.name))
    if key in names:
        return 1
    if column.name == "code" and _CODES.intersection(map(code_key, field.values)):
        return 0.9
    if any(SequenceMatcher(None, key, name).ratio() > 0.85 for name in names):
        return 0.8
    words = list(map(header_key, _WORD.findall(field.header)))
    runs = {*words, *map(str.__add__, words, words[1:])}
    stem = header_key(re.sub("_(date|site)$", "", column.name))
    if not runs.isdisjoint({*names, stem, *_HINTS.get(column.name, "").split(", ")}):
        return 0.7 if column.type == "date" else 0.6
    if not column.required or not field.types:
        return 0
    if column.type == "varchar":  # of the texts, the part has the most different values
        variety = len(set(field.values)) / len(field.values)
        return (
            0.1 + (variety if column.name == "item" else 1 - variety) / 10 - 0.09 * ("bigint" in field.types)
        )
    return 0.3 if column.type == "date" or "date" not in field.types else 0.2
