"""Dates as people and systems spell them. A timestamp counts on the day that it shows, in its own zone."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import lru_cache, partial

import pyarrow as pa
import pyarrow.compute as pc

from rotable.loading.readers.cells import holds, narrowed
from rotable.loading.readers.faults import FIRST_YEAR, LAST_YEAR, CellFault, FileFault, shown
from rotable.loading.readers.grids import NUMBER_MARK

_CLOCK = r"(?P<clock>\d{1,2}:\d\d(?::\d\d)?(?:[.,]\d+)?(?:\s*[AaPp]\.?[Mm]\.?)?)"
_TIME = rf"(?:T|[\s,_]+|^){_CLOCK}\s*(?:Z|UTC|GMT|[A-Z]{{1,3}}T)?\s*(?:[+-]\d\d?:?(?:\d\d)?)?"
_NUMERIC = re.compile(r"(\d{1,2})([-/. ]) ?(\d{1,2})\2 ?(\d{4}|\d\d)|(\d\d)()(\d\d)((?:19|20)?\d\d)")
_YEAR_FIRST = re.compile(r"(\d{4})[-/. 年] ?(\d{1,2})[-/. 月] ?(\d{1,2})[.日z]?")
_COMPACT = re.compile(r"(\d{4})(0\d|1[0-2])(\d\d)(?:[t _]?\d{4}(?:\d\d)?(?:z|[+-]\d{4})?|\.0)?")
# What else may follow the day: a time without the usual colons, or what stood beside one, such as a zone.
_OTHER_TIME = re.compile(
    r"(?<=\d)([-t ]\d\d?\.\d\d\.\d\d(\.\d+)?( [ap]m)?|(:\d\d){3}| :\d+| \d\d?(h\d\d| ?[ap]m)|[+-]\d\d:\d\d"
    r"| [a-z]+/[a-z_/]+| \([a-z ]+\)| \[[a-z_/]+\]| (utc|uhr|at|-))$"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_MONTH_NAMES = (
    "january januar janvier enero janeiro jänner",
    "february februar février febrero fevereiro",
    "march märz mrz mars marzo março",
    "april avril abril",
    "may mai mayo maio",
    "june juni juin junio junho",
    "july juli juillet julio julho",
    "august août agosto",
    "september septembre septiembre setembro",
    "october oktober octobre octubre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dezembro",
)
# Each may start inside another that proves to be no date, so they only look ahead.
_IN_NAME = re.compile(
    r"(?<!\d)(?=(\d{4}([-./ ])\d\d?\2\d\d?|\d{8}(?:\d{4}(?:\d\d)?)?"
    r"|\d\d?([-. ])\d\d?\3(?:\d{4}|\d\d(?![-. ]?\d))|\d\d?[-. ]*[^\W\d]{3,}[-., ]*(?:\d{4}|\d\d))(?!\d))"
    r"|(?<![^\W\d])(?=([^\W\d]{3,}[-. ]*\d\d?[-., ]+\d{4})(?!\d))"
)
_EXCEL_EPOCH = dt.date(1899, 12, 30)
# Smaller numbers, before 1980, are more likely a year and a day of the year: 24056.
_FIRST_SERIAL = 29_221
_NO_DATE = "is not a date"


def without_times(texts: pa.Array) -> pa.Array:
    """Timestamps are many but their days few, so the times go before anything is parsed."""
    if not holds(texts, ":"):
        return texts
    return pc.replace_substring_regex(texts, _TIME, " ", max_replacements=1)


def clocks(texts: pa.Array) -> pa.Array:
    """The time of day in each timestamp as written, or nothing."""
    return pc.struct_field(pc.extract_regex(texts, _TIME), "clock").fill_null("")


@lru_cache(maxsize=100_000)
def minute_of_day(clock: str) -> int:
    """Seconds are left out, since a spreadsheet drops them on saving."""
    hour, minute = map(int, re.findall(r"\d+", clock)[:2]) if clock else (0, 0)
    if half := re.search("[ap]", clock.lower()):
        hour = hour % 12 + 12 * (half[0] == "p")
    return 60 * hour + minute


def parse_date(text: str, order: Callable[[], str]) -> dt.date:
    """`order` is asked only where the spelling leaves day and month open."""
    text = _tidied(text)
    try:
        date = _parse(text, order)
    except (ValueError, OverflowError):
        raise CellFault(_NO_DATE) from None
    if not FIRST_YEAR <= date.year <= LAST_YEAR:
        raise CellFault(f"lies outside the years {FIRST_YEAR} to {LAST_YEAR}")
    return date


@lru_cache(maxsize=10_000)
def date_in_name(name: str, order: str | None) -> dt.date | None:
    """The day that a file's name gives, if it gives one and only one."""
    days, end = set(), 0
    for match in _IN_NAME.finditer(name.replace("_", "-")):
        text = match[1] or match[4]
        if match.start() >= end:
            with suppress(CellFault, FileFault):
                days.add(parse_date(text, partial(_order_of, text, order)))
                end = match.start() + len(text)
    return days.pop() if len(days) == 1 else None


def _order_of(text: str, given: str | None) -> str:
    return given or find_date_order([[text]])


def parse_record_date(text: str) -> dt.date:
    """The Air Force record's years since 1900 and day of the year: 093288."""
    if not re.fullmatch(r"[ 0-9]{2}[0-9][ 0-9]{2}[0-9]", text := text.rjust(6)):
        raise CellFault(_NO_DATE)
    year, day = (int(digits.replace(" ", "0")) for digits in (text[:3], text[3:]))
    return parse_date(f"{1900 + year}-{day:03}", str)


def find_date_order(batches: Iterable[list[str]]) -> str:
    """The order that a file's own dates prove, from the first batch that proves one."""
    open_dates: list[re.Match[str]] = []
    for texts in batches:
        found = [match for text in texts if (match := _NUMERIC.fullmatch(_tidied(text)))]
        open_dates = (open_dates + found)[:10_000]
        proofs = Counter(orders[0] for match in found if len(orders := _possible_orders(match)) == 1)
        if proofs:
            (order, count), *others = proofs.most_common()
            if others and count < 3 * others[0][1]:
                raise _open_order("has some dates with the day first and some with the month first")
            return _unless_year_first(order, open_dates)
    if all(match[2] == "." for match in open_dates):  # nobody writes the month first with points
        return _unless_year_first("dmy", open_dates)
    example = next((m for m in open_dates if int(m[1] or m[5]) != int(m[3] or m[7])), open_dates[0])
    raise _open_order(f"has only dates like {shown(example[0])}, where day and month could be either way")


def check_not_half_converted(texts: list[str]) -> None:
    """A spreadsheet that expects the other order swaps the dates it can, and leaves the rest as text."""
    tidy = list(map(_tidied, texts))
    stored = [match for text in tidy if (match := _YEAR_FIRST.fullmatch(text))]
    typed = [match for text in tidy if (match := _NUMERIC.fullmatch(text))]
    is_swappable = all(int(match[3]) <= 12 for match in stored) and sum(m[2] != m[3] for m in stored) > 1
    if is_swappable and len(typed) > 1 and all(len(_possible_orders(match)) == 1 for match in typed):
        raise FileFault(
            f"has dates like {shown(typed[0][0])} as text, and real dates only up to the 12th of a month, so "
            "a spreadsheet may have swapped their day and month. Use the original export or, if they are "
            "right, set date_order in [[files]] to the order of the text."
        )


def _unless_year_first(order: str, matches: list[re.Match[str]]) -> str:
    """24-02-25 may start with its year. Suspect that where the dates would then lie closer together."""
    if any(map(_has_full_year, matches)):
        return order
    spans = {}
    for candidate in (order, "ymd"):
        days = [date for match in matches if (date := _try_order(match, candidate))]
        spans[candidate] = (-len(days), max(days) - min(days) if days else dt.timedelta.max)
    # A single day fits either way. With slashes or points it is taken to end in its year, as is usual.
    is_tied = spans["ymd"] == spans[order] and matches[0][2] in ("-", None)
    if spans["ymd"] < spans[order] or (
        is_tied and _try_order(matches[0], "ymd") != _try_order(matches[0], order)
    ):
        raise _open_order(f"has dates like {shown(matches[0][0])}, where the year could be first or last")
    return order


def _has_full_year(match: re.Match[str]) -> bool:
    return len(match[4] or match[8]) == 4


def _open_order(cause: str) -> FileFault:
    return FileFault(f'{cause}. Set input.date_order, or date_order in [[files]], to "dmy", "mdy" or "ymd".')


def _possible_orders(match: re.Match[str]) -> list[str]:
    return [order for order in ("dmy", "mdy") if _try_order(match, order)]


def _try_order(match: re.Match[str], order: str) -> dt.date | None:
    try:
        return _date(
            **dict(zip(order, match.group(1, 3, 4) if match[1] else match.group(5, 7, 8), strict=True))
        )
    except ValueError:
        return None


def _date(y: str, m: str, d: str) -> dt.date:
    spelling = "%y %m %d" if len(y) == 2 else "%Y %m %d"
    return dt.datetime.strptime(f"{y} {int(m)} {int(d)}", spelling).date()


def _tidied(text: str) -> str:
    text = " ".join(narrowed(text).replace(NUMBER_MARK, "").casefold().split())
    return _OTHER_TIME.sub("", _WEEKDAY.sub("", text)).lstrip("'")


def _parse(text: str, order: Callable[[], str]) -> dt.date:
    if match := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
        return _date(*match.groups())
    if match := _NUMERIC.fullmatch(text):
        return _numeric_date(match, order)
    if match := re.fullmatch(r"(\d{4})-?(\d{3})", text):
        date = dt.datetime.strptime(f"{match[1]} {match[2]}", "%Y %j").date()
        if date.year != int(match[1]):  # day 366 of a common year
            raise ValueError
        return date
    if (match := re.fullmatch(r"(\d{5})([.,]\d+)?", text)) and int(match[1]) >= _FIRST_SERIAL:
        return _EXCEL_EPOCH + dt.timedelta(days=int(match[1]))
    if match := re.fullmatch(r"(1[0-8]\d{8})(\d{3})?", text):
        return dt.datetime.fromtimestamp(int(match[1]), dt.UTC).date()
    return _named_month_date(text)


def _numeric_date(match: re.Match[str], order: Callable[[], str]) -> dt.date:
    readings = {_try_order(match, candidate) for candidate in ("dmy", "mdy")}
    if _has_full_year(match) and len(readings) == 1:
        date = readings.pop()
    elif not (date := _try_order(match, order())):
        raise CellFault(f"is not a date in the file's order, {order()}")
    if date is None:
        raise ValueError
    return date


def _named_month_date(text: str) -> dt.date:
    words = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b", " ", text))
    numbers = [word for word in words if word.isdecimal()]
    [name] = [word for word in words if not word.isdecimal()]
    [month] = [
        number
        for number, names in enumerate(_MONTH_NAMES, start=1)
        if len(name) >= 3 and any(full.startswith(name) for full in names.split())
    ]
    day, year = reversed(numbers) if numbers and len(numbers[0]) == 4 else numbers
    return _date(year, str(month), day)
