"""A listing's rows as HTML. They are in the page itself, so that a mail preview without scripts has them."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from markupsafe import Markup

from rotable.report import formats
from rotable.report.fields import FIELDS, Field, Kind
from rotable.report.listings import Listing
from rotable.report.source import Row, Source, query_text

_MAX_CHARACTERS = 500
_TEXTS: dict[Kind, Callable[[Any], str]] = {
    "count": formats.count,
    "decimal": formats.decimal,
    "score": lambda value: f"{value:.2f}",
    "share": formats.share,
    "range": lambda ends: formats.share_range(*ends),
    "points": formats.points,
    "date": formats.date,
}


@dataclass(frozen=True)
class Table:
    listing: Listing
    rows: list[Row]
    total: int
    source: Source

    def __bool__(self) -> bool:
        return bool(self.rows)

    @cached_property
    def columns(self) -> dict[str, Field]:
        """Those with a value. A description goes under its item."""
        names = (name for name in self.rows[0] if name not in ("description", *self.listing.workbook_only))
        return {name: self._field(name) for name in names if any(row[name] is not None for row in self.rows)}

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

    def _cell(self, row: Row, name: str, field: Field, longest: float) -> str:
        value = row[name]
        if value is None:
            return "<td></td>"
        if field.kind == "trend":
            return f'<td class="trend">{value}</td>'
        if field.kind == "item":
            link = f'<a class="item" href="#item">{_escape(value)}</a>'
            return f'<td class="what">{link} <small>{_escape(row["description"] or "")}</small></td>'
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
        return f'<td class="n" data-v="{key:.10g}">{text}</td>'

    def _text(self, value: Any, kind: Kind) -> str:
        if kind in ("money", "money_change"):
            return formats.money(value, self.source.currency, is_signed=kind == "money_change")
        return _TEXTS.get(kind, str)(value)


def load_table(source: Source, listing: Listing, share_of_rows: float) -> Table:
    most = max(int(listing.most * share_of_rows), listing.shown)
    rows = source.select(f"from ({query_text(listing.name)}) limit {most}")
    return Table(listing, rows, len(rows) if len(rows) < most else listing.count(source), source)


def with_code(sentence: str) -> Markup:
    """One of our sentences, with what it puts between backticks set as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(Markup.escape(sentence))))


def _escape(text: str) -> str:
    return str(Markup.escape(formats.clip(text, _MAX_CHARACTERS)))
