"""A column of text to a column of its declared type."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rotable.loading.readers import dates, faults, numbers
from rotable.loading.readers.cells import SPACES, holds, mask, narrowed
from rotable.loading.readers.faults import CellFault, FileFault
from rotable.loading.readers.grids import NUMBER_MARK, SEPARATOR
from rotable.loading.readers.inbox import matches
from rotable.loading.readers.status import RowStatus
from rotable.loading.readers.words import NO_TEXT, NO_VALUE, choice_of, own_words, parse_boolean
from rotable.schemas.columns import CONDITION
from rotable.schemas.inputs import by_code_key, code_key
from rotable.schemas.settings.reading import IGNORE, FileRule, Reading
from rotable.schemas.table import Column

if TYPE_CHECKING:
    from rotable.loading.readers.layout import Layout

# Gives the distinct texts of the file's columns of a type, batch by batch.
Scan = Callable[[str], Iterator[list[str]]]

_LIMITS, _NO_LIMIT = ("repair_servers", "top_level", "max_level"), ("unlimited", "infinite", "inf", "∞")
EACH = "|ea|each|pc|pcs|pce|piece|pieces|unit|units|unit(s)|nos|st|stk|stück|un|und|unid|pz|pza|pç|c/u"
_SITE_COLUMNS = ("site", "other_site", "from_site", "to_site", "returned_site")
_FREE_TEXT = ("description", "document", "id", "position")
_MONEY = ("cost", "quote", "fee")
# What is written for a unit that has no serial number.
_NO_SERIAL = ("NA", "NSN", "N/S", "NS", "NONE", "NIL", "UNK", "UNKNOWN", "TBD", "VARIOUS", "0", "?", "--")
_LAW = re.compile(
    r"(exponential(?: 1(?:[.,]0*)?)?|constant(?: 0(?:[.,]0*)?)?)"
    r"|(gamma|lognormal|weibull|normal)[\s:(]+((?:\d*[.,])?\d+)\)?"
)
_ROUNDED = r"\d(?:[.,]\d+)?[Ee]\+\d\d"
_MAX_DAYS = 36_500
_MAX_CV = 10


class Parser:
    """Parses one file's columns. It scans the file only if a value's spelling is ambiguous."""

    def __init__(self, layout: "Layout", rule: FileRule, settings: Reading, scan: Scan) -> None:
        self.layout, self.rule, self.settings, self.scan = layout, rule, settings, scan
        self.units = dict.fromkeys(EACH.split("|"), 1.0) | by_code_key(settings.units)
        self.unknown_units: set[str] = set()
        self.decimal_mark: str | None = None

    @cached_property
    def date_order(self) -> str:
        if not self.rule.date_order and self.layout.delimiter == SEPARATOR:
            dates.check_not_half_converted(next(self.scan("date")))
        return self.rule.date_order or dates.find_date_order(self.scan("date"))

    def parse(self, column: Column, texts: pa.Array, status: RowStatus) -> pa.Array:
        """Null where nothing is given. Counts come as floats, since a unit may yet make them whole."""
        if column.type == "date":
            return status.convert(column.name, dates.without_times(texts), self._date, pa.date32())
        if column.type == "boolean":
            return status.convert(column.name, texts, parse_boolean, pa.bool_())
        if column.name == "condition":
            return self.conditions(texts, status)
        if column.type != "varchar":
            return status.convert(column.name, texts, lambda text: self._number(column, text), pa.float64())
        if column.name in _FREE_TEXT:
            return free_text(texts)
        if column.name.endswith("serial"):
            return serials(texts)
        return status.convert(column.name, texts, self._text_parser(column), pa.string())

    def conditions(self, texts: pa.Array, status: RowStatus) -> pa.Array:
        """By `[conditions]`, or else by the usual words. Rows in a condition to ignore are marked so."""
        own, usual = own_words(self.settings.conditions), choice_of(CONDITION.choices)
        conditions = status.convert("condition", texts, lambda text: own(text) or usual(text), pa.string())
        if not (is_ignored := mask(pc.equal(conditions, IGNORE))).any():
            return conditions
        status.is_ignored |= is_ignored
        return pc.if_else(is_ignored, None, conditions)

    def unit_sizes(self, texts: pa.Array, status: RowStatus) -> pa.Array:
        return status.convert("unit", texts, self._unit_size, pa.float64())

    def whole(self, name: str, counts: pa.Array, status: RowStatus) -> pa.Array:
        """Counts as integers. None is rounded, beyond the last digits of a unit's size."""
        rounded, limit = pc.round(counts), self.settings.input.max_quantity
        is_huge = mask(pc.greater(pc.abs(counts), limit))
        status.reject_values(is_huge, name, counts, f"is above input.max_quantity, {limit:,}")
        is_fraction = mask(pc.greater(pc.abs(pc.subtract(counts, rounded)), 1e-9))
        status.reject_values(is_fraction, name, counts, "is not a whole number")
        return pc.if_else(is_huge | is_fraction, None, rounded).cast(pa.int64())

    def site_of(self, location: str) -> str | None:
        """The site that `[locations]` gives a location, if it does."""
        places = self.settings.locations
        return places.get(location) or next(
            (site for name, site in places.items() if matches(location, name)), None
        )

    def _text_parser(self, column: Column) -> Callable[[str], str | None]:
        if column.choices:
            return choice_of(column.choices)
        if column.name.endswith("_law"):
            return _law
        if column.name in _SITE_COLUMNS or (column.name == "parent" and self.layout.table == "sites"):
            is_unsaid = column.name == "site" and "site" not in self.layout.columns
            default = self.rule.default_site if is_unsaid else None
            return lambda text: (self.site_of(name) or name) if (name := parse_key(text)) else default
        if column.name == "item":  # "NULL" may be a part's name; a finding tells of it
            return lambda text: text if text in ("NULL", "null") else parse_key(text)
        return parse_key

    def _date(self, text: str) -> object:
        if text.casefold() in NO_VALUE:
            return None
        if self.layout.is_air_force:
            return dates.parse_record_date(text)
        return dates.parse_date(text, lambda: self.date_order)

    def _number(self, column: Column, text: str) -> float | None:
        mark = self.rule.decimal
        if column.name.endswith(_MONEY):
            mark = mark or ("." if re.fullmatch(r"[$£] ?\d+,\d{3}", text) else None)
            text = numbers.without_currency(text)
        if text.casefold() in NO_VALUE or (column.name in _LIMITS and text.casefold() in _NO_LIMIT):
            return None
        if column.name == "hours_since_install" and (clock := re.fullmatch(r"(\d{1,6}):([0-5]\d)", text)):
            return int(clock[1]) + int(clock[2]) / 60
        is_percent = column.maximum == 1 and text.endswith("%")
        text = text[:-1].strip() if is_percent else text
        number = numbers.parse_number(text, mark, self._decimal_mark)
        if column.name.endswith("_days") and number > _MAX_DAYS:
            raise CellFault(f"is beyond the limit of {_MAX_DAYS:,} days")
        return float(f"{number / 100:.15g}") if is_percent else number

    def _decimal_mark(self, example: str) -> str:
        if self.decimal_mark is None:
            has_commas = self.layout.delimiter == ","
            try:
                self.decimal_mark = numbers.find_decimal_mark(self.scan("number"), example)
            except FileFault:
                # A plain CSV file has decimal points, unless its other numbers say otherwise.
                if not has_commas:
                    raise
                self.decimal_mark = ""
        if not self.decimal_mark and "," in example:
            raise numbers.open_mark(example)
        return self.decimal_mark or "."

    def _unit_size(self, text: str) -> float:
        if text in self.settings.units:
            return self.settings.units[text]
        unit = "" if text in NO_TEXT else code_key(text)
        unit = next((name for name in (unit, unit.removesuffix("s")) if name and name in self.units), unit)
        if unit not in self.units:
            self.unknown_units.add(text)
            raise CellFault("is unknown; give its size under [units]")
        return self.units[unit]


def free_text(texts: pa.Array) -> pa.Array:
    if holds(texts, NUMBER_MARK):
        texts = pc.utf8_ltrim(texts, NUMBER_MARK)
    if pc.ends_with(texts, ".0").true_count:  # whole numbers that have been through a column of floats
        texts = pc.replace_substring_regex(texts, r"^(\d+)\.0$", r"\1")
    is_absent = pc.is_in(texts, pa.array(NO_TEXT))
    if holds(texts, "+"):  # rounded by a spreadsheet, different ids or documents would pass for one
        is_absent = pc.or_(is_absent, pc.match_substring_regex(texts, f"^{_ROUNDED}$"))
    return pc.if_else(is_absent, None, texts) if is_absent.true_count else texts


def serials(texts: pa.Array) -> pa.Array:
    texts = free_text(texts)
    is_absent = pc.is_in(pc.ascii_upper(texts), pa.array(_NO_SERIAL))
    return pc.if_else(is_absent, None, texts) if is_absent.true_count else texts


def as_numbers(values: pa.Array) -> np.ndarray:
    """NaN where there is a null."""
    return values.to_numpy(zero_copy_only=False)


@lru_cache(maxsize=200_000)
def parse_key(text: str) -> str | None:
    """An item or a site. Only the spaces around it, and a spreadsheet's apostrophe, are not part of it."""
    key = unicodedata.normalize("NFC", narrowed(text).strip(SPACES + NUMBER_MARK))
    if key in NO_TEXT:
        return None
    if re.fullmatch(_ROUNDED, key) or key.startswith(("#REF!", "#VALUE!", "#NAME?", "####")):
        raise CellFault("was spoilt by a spreadsheet; save that column as text")
    if len(key) > faults.MAX_KEY_CHARACTERS or re.search(r"[\x00-\x1f]", key):
        raise CellFault(f"has control characters, or more than {faults.MAX_KEY_CHARACTERS} characters")
    return key[1:] if re.fullmatch(r"'\d[^']*", key) else key


def _law(text: str) -> str | None:
    if text.casefold() in NO_VALUE:
        return None
    law = _LAW.fullmatch(text.casefold().replace("log-normal", "lognormal"))
    if law and law[1]:
        return law[1].split()[0]
    if law and 0 < (cv := float(law[3].replace(",", "."))) <= _MAX_CV:
        return f"{law[2]} {cv}"
    raise CellFault(
        "is not exponential, constant, or gamma, lognormal, weibull or normal followed by a "
        f"coefficient of variation up to {_MAX_CV}"
    )
