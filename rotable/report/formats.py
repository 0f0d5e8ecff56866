"""Numbers and dates as a reader sees them. Nothing here depends on the machine's locale."""

import datetime as dt

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def count(value: float, decimals: int = 0) -> str:
    return f"{round(value, decimals) + 0:,.{decimals}f}".replace("-", "−")


def decimal(value: float) -> str:
    """One decimal for most figures; more for tiny ones, and none for large ones."""
    size = abs(value)
    return count(value, 0 if size >= 100 or size == 0 else 1 if size >= 1 else 2)


def share(value: float) -> str:
    return f"{count(100 * value, 1)}%"


def chance(value: float) -> str:
    """In whole percent, and never as certain."""
    return ">99%" if value > 0.99 else "<1%" if 0 < value < 0.01 else f"{value:.0%}"


def share_range(low: float, high: float) -> str:
    return f"{count(100 * low, 1)} to {share(high)}"


def points(value: float) -> str:
    """A difference between two shares, in percentage points."""
    return _sign(round(100 * value, 1)) + count(abs(100 * value), 1)


def signed(value: float) -> str:
    return _sign(value) + (count if value == round(value) else decimal)(abs(value))


def money(value: float, currency: str = "", is_signed: bool = False) -> str:
    size = abs(value)
    digits = count(size, 2 if size < 100 and round(size, 2) != round(size) else 0)
    return (_sign(value) if is_signed or value < 0 else "") + _with_currency(digits, currency)


def short(value: float, currency: str = "") -> str:
    """Three significant digits, for axes and headlines: 1.25M."""
    rounded = float(f"{value:.3g}")
    for unit, suffix in ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k")):
        if abs(rounded) >= unit:
            return _with_currency(f"{rounded / unit:g}{suffix}", currency)
    return _with_currency(f"{rounded:g}", currency)


def date(value: dt.date) -> str:
    return f"{value.day} {month(value)}"


def month(value: dt.date) -> str:
    return f"{_MONTHS[value.month - 1]} {value.year}"


def day(value: dt.date) -> str:
    return f"{value.day} {_MONTHS[value.month - 1]}"


def span(first: dt.date, last: dt.date) -> str:
    return f"{day(first) if first.year == last.year else date(first)} to {date(last)}"


def plural(number: float, noun: str) -> str:
    return f"{count(number)} {noun}{'' if round(number) == 1 else 's'}"


def clip(text: str, length: int) -> str:
    return text if len(text) <= length else f"{text[: length - 1]}…"


def _sign(value: float) -> str:
    return "+" if value > 0 else "−" if value < 0 else ""


def _with_currency(digits: str, currency: str) -> str:
    return f"{currency}\N{NO-BREAK SPACE}{digits}" if currency[-1:].isalpha() else currency + digits
