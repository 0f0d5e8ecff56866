"""Numbers as people and systems spell them."""

import re
from collections.abc import Callable, Iterable

from rotable.loading.readers.cells import SPACES, narrowed
from rotable.loading.readers.faults import LARGEST_NUMBER, CellFault, FileFault, shown
from rotable.loading.readers.grids import NUMBER_MARK

_CURRENCY = re.compile(r"[A-Z]{0,2}\$|[€£¥₹₩]|\b(USD|EUR|GBP|CHF|CAD|AUD|BRL|JPY|INR|SEK|NOK|DKK|PLN|kr)\b")
_SIGNED = re.compile(r"\((?P<bracketed>.+)\)|(?P<trailing>.+?) ?-|(?P<sign>[+-]?) ?(?P<rest>.+)")


def _pattern(decimal: str, separators: str) -> re.Pattern[str]:
    grouped = (
        rf"[1-9]\d{{0,2}}(?:[{separators}]\d{{3}})+|[1-9]\d?(?:[{separators}]\d\d)+[{separators}]\d{{3}}"
    )
    return re.compile(
        rf"(?P<whole>{grouped}|\d+|(?=.\d))(?:[{decimal}](?P<part>\d*))?(?P<power>[eE][+-]?\d{{1,3}})?",
        re.ASCII,
    )


_PATTERNS = {".": _pattern(".", ", '"), ",": _pattern(",", ". '")}


def parse_number(text: str, given_mark: str | None, file_mark: Callable[[str], str]) -> float:
    """`file_mark` is asked only for a number that either decimal mark would explain."""
    if len(text) <= 12 and text.isdecimal():
        return float(text)
    if text.startswith(NUMBER_MARK):
        readings = _readings(text[1:])
        given_mark = "."
    else:
        readings = _readings(text)
    if not readings:
        raise CellFault("is not a number")
    mark = given_mark or (file_mark(text) if len(set(readings.values())) > 1 else next(iter(readings)))
    if mark not in readings:
        raise CellFault(f'is not a number with the decimal mark "{mark}"')
    if abs(readings[mark]) > LARGEST_NUMBER:
        raise CellFault(f"is beyond the limit of {LARGEST_NUMBER:,.0f}")
    return readings[mark]


def without_currency(text: str) -> str:
    return _CURRENCY.sub("", text).strip(SPACES) or text


def find_decimal_mark(batches: Iterable[list[str]], example: str) -> str:
    """The mark that a file's other numbers prove."""
    proved: set[str] = set()
    for texts in batches:
        readings = (_readings(without_currency(text).rstrip("% ")) for text in texts)
        proved = {next(iter(reading)) for reading in readings if len(reading) == 1}
        if proved:
            break
    if len(proved) != 1:
        raise open_mark(example)
    return proved.pop()


def open_mark(example: str) -> FileFault:
    return FileFault(
        f"has the number {shown(example)}, where the mark could be a decimal or a thousands separator. "
        'Set input.decimal, or decimal in [[files]], to the decimal mark: "." or ",".'
    )


def _readings(text: str) -> dict[str, float]:
    """The text's value under each decimal mark that it fits."""
    text = (
        re.sub(r"\s", " ", narrowed(text)).replace("−", "-").replace("–", "-").replace("’", "'").lstrip("'")
    )
    if NUMBER_MARK in text or len(text) > 60 or not (signed := _SIGNED.fullmatch(text)):
        return {}
    sign = -1 if signed["rest"] is None or signed["sign"] == "-" else 1
    digits = (signed["bracketed"] or signed["trailing"] or signed["rest"]).strip()
    readings = {}
    for mark, pattern in _PATTERNS.items():
        if (match := pattern.fullmatch(digits)) and (match["whole"] or match["part"]):
            whole = re.sub(r"\D", "", match["whole"])
            readings[mark] = sign * float(f"{whole or 0}.{match['part'] or 0}{match['power'] or ''}")
    return readings
