"""A listing's rows as HTML. They are in the page itself, so that a mail preview without scripts has them."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

from markupsafe import Markup

from rotable.report import formats
from rotable.report.fields import FIELDS, Field, Kind
from rotable.report.listings import Listing
from rotable.report.source import Row, Source

_MAX_CHARACTERS = 500
_TEXTS: dict[Kind, Callable[[Any], str]] = {
    "count": formats.count,
    "decimal": formats.decimal,
    "score": lambda value: f"{value:.2f}",
    "share": formats.share,
    "chance": formats.chance,
    "range": lambda ends: formats.share_range(*ends),
    "points": formats.points,
    "date": formats.date,
}
# These are shown in the item's cell.
_MARKS = {"is_new": "new", "is_guessed": "stock guessed"}


@dataclass(frozen=True)
class Table:
    """`total` and `sums` are of all rows, whether or not the page holds them."""

    listing: Listing
    rows: list[Row]
    total: int
    sums: Row
    source: Source

    def __bool__(self) -> bool:
        return bool(self.rows)

    @cached_property
    def columns(self) -> dict[str, Field]:
        """Those with a value. A description goes under its item."""
        hidden = ("description", *_MARKS, *self.listing.workbook_only)
        names = (name for name in self.rows[0] if name not in hidden)
        return {name: self._field(name) for name in names if any(row[name] is not None for row in self.rows)}

    def choices(self) -> dict[str, list[str]]:
        """For each column that has a filter of its own, its values."""
        found = {
            name: sorted({formats.clip(row[name], _MAX_CHARACTERS) for row in self.rows if row[name]})
            for name in self.listing.filters
        }
        return {name: values for name, values in found.items() if len(values) > 1}

    def _field(self, name: str) -> Field:
        field = FIELDS[name]
        is_whole = field.kind == "decimal" and all((row[name] or 0) % 1 == 0 for row in self.rows)
        return replace(field, kind="count") if is_whole else field

    def body(self) -> Markup:
        columns = self.columns
        bar = next((name for name in self.listing.bars if name in columns), "")
        longest = {bar: max(row.get(bar) or 0 for row in self.rows)}
        lines = (
            ("<tr>" if number < self.listing.shown else '<tr class="off">')
            + "".join(self._cell(row, name, field, longest.get(name, 0)) for name, field in columns.items())
            + "</tr>"
            for number, row in enumerate(self.rows)
        )
        return Markup("\n".join(lines))

    def foot(self) -> Markup:
        """The sums. The first column that is text names them."""
        label = next(name for name, field in self.columns.items() if not field.is_number)
        cells = (
            f'<td class="what">All {formats.plural(self.total, "row")}</td>'
            if name == label
            else self._cell({name: self.sums.get(name)}, name, field, 0)
            for name, field in self.columns.items()
        )
        return Markup("".join(cells))

    def _cell(self, row: Row, name: str, field: Field, longest: float) -> str:
        value = row[name]
        if value is None:
            return "<td></td>"
        if field.kind == "trend":
            return f'<td class="trend">{value}</td>'
        if field.kind == "item":
            return f'<td class="what">{item_name(row)}</td>'
        if name == "action":
            return f'<td class="text"><b class="kind {_escape(value)}">{_escape(value)}</b></td>'
        if name in ("message", "example"):
            return f'<td class="prose">{with_code(formats.clip(value, _MAX_CHARACTERS))}</td>'
        text = _escape(self._text(value, field.kind))
        if field.kind == "date":
            return f'<td class="date" data-v="{value.toordinal()}">{text}</td>'
        if not field.is_number:
            return f'<td class="{field.kind}">{text}</td>'
        key = value[0] if field.kind == "range" else value
        if longest:
            return f'<td class="n bar" data-v="{key:.10g}" style="--bar:{value / longest:.2f}">{text}</td>'
        if field.kind == "chance":
            return f'<td class="n chance" data-v="{key:.3g}" style="--bar:{value:.2f}">{text}</td>'
        return f'<td class="n" data-v="{key:.10g}">{text}</td>'

    def _text(self, value: Any, kind: Kind) -> str:
        if kind in ("money", "money_change"):
            return formats.money(value, self.source.currency, is_signed=kind == "money_change")
        return _TEXTS.get(kind, str)(value)


def load_table(source: Source, listing: Listing) -> Table:
    total = listing.count(source)
    rows = source.select(f"from {listing.table} limit {listing.most}") if total else []
    if total < listing.most or not listing.sums:
        values = {name: [row[name] for row in rows if row[name] is not None] for name in listing.sums}
        sums = {name: sum(known) for name, known in values.items() if known}
    else:
        totals = ", ".join(f"sum({name}::decimal(30, 6))::double as {name}" for name in listing.sums)
        [sums] = source.select(f"select {totals} from {listing.table}")
    return Table(listing, rows, total, sums, source)


def item_name(row: Row) -> Markup:
    """A link to the item's card, with its marks and its description."""
    marks = "".join(f' <i class="mark {name}">{text}</i>' for name, text in _MARKS.items() if row.get(name))
    link = f'<a class="item" href="#item">{_escape(row["item"])}</a>'
    return Markup(f"{link}{marks} <small>{_escape(row.get('description') or '')}</small>")


def with_code(sentence: str) -> Markup:
    """One of our sentences, with what it puts between backticks set as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(Markup.escape(sentence))))


@lru_cache(maxsize=4096)  # sites and small numbers fill most cells
def _escape(text: str) -> str:
    return str(Markup.escape(formats.clip(text, _MAX_CHARACTERS)))
