"""Lay out line charts, in percent of the plot, so that they fit any width and need no script."""

import datetime as dt
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from rotable.report import formats

_MAX_TIPS = 200


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: list[tuple[float, str]]

    def place(self, value: float) -> float:
        return round(100 * (value - self.low) / (self.high - self.low), 2)


def number_axis(values: Sequence[float], label: Callable[[float], str], top: float = math.inf) -> Axis:
    """Round ticks that cover the values, and stop at `top`."""
    low, high = min(values), max(values)
    if high - low < 1e-9:
        low, high = (max(low - 0.05, 0), min(high + 0.05, top)) if top == 1 else (0, max(2 * high, 1))
    rough = (high - low) / 4
    power = 10 ** math.floor(math.log10(rough))
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough * 0.8)
    marks = [step * n for n in range(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1)]
    return Axis(marks[0], marks[-1], [(mark, label(mark)) for mark in marks])


def money_axis(values: Sequence[float], currency: str) -> Axis:
    """It ends with the largest value, so that a curve fills its plot."""
    axis = number_axis([0, *values], lambda value: formats.short(value, currency))
    high = max(values) or axis.high
    return Axis(0, high, [tick for tick in axis.ticks if tick[0] <= high])


def value_axis(values: Sequence[float], is_share: bool) -> Axis:
    return share_axis(values) if is_share else number_axis([0, *values], formats.short)


def share_axis(values: Sequence[float]) -> Axis:
    """At least two points tall, so that noise does not look like a trend."""
    high = min(max(max(values), min(values) + 0.02), 1)
    return number_axis([min(*values, high - 0.02), high], lambda value: f"{round(100 * value, 4):g}%", top=1)


def date_axis(first: dt.date, last: dt.date, max_ticks: int = 5) -> Axis:
    """Positions are ordinals of days. Ticks fall on the first of a month, or on days in a short span."""
    low, high = first.toordinal(), max(last.toordinal(), first.toordinal() + 1)
    if high - low <= 70:
        days = range(low, high + 1, math.ceil((high - low + 1) / max_ticks))
        return Axis(low, high, [(day, formats.day(dt.date.fromordinal(day))) for day in days])
    months = range(first.year * 12 + first.month - (first.day == 1), last.year * 12 + last.month)
    steps = (1, 2, 3, 4, 6, 12, 12 * math.ceil(len(months) / 12 / max_ticks))
    step = next(step for step in steps if len(months) <= step * max_ticks)
    dates = [dt.date(month // 12, month % 12 + 1, 1) for month in months if month % step == 0]
    return Axis(low, high, [(date.toordinal(), formats.month(date)) for date in dates])


@dataclass
class Chart:
    """Marks carry a style, which the style sheet gives a colour and a dash or a shape."""

    title: str
    x: Axis
    y: Axis
    x_title: str = ""
    paths: list[tuple[str, str]] = field(default_factory=list)
    dots: list[tuple[str, float, float]] = field(default_factory=list)
    labels: list[tuple[str, float, float, str]] = field(default_factory=list)
    legend: list[tuple[str, str]] = field(default_factory=list)
    tips: list[tuple[float, str]] = field(default_factory=list)

    def line(self, xs: Sequence[float], ys: Sequence[float], style: str, name: str = "") -> None:
        self.paths.append((f"line {style}", self._path(xs, ys)))
        self._name(f"line {style}", name)

    def band(self, left: float, right: float, low: float, high: float, style: str, name: str = "") -> None:
        self.paths.append((f"band {style}", self._path((left, right, right, left), (low, low, high, high))))
        self._name(f"band {style}", name)

    def dot(self, x: float, y: float, style: str, label: str = "", is_above: bool = False) -> None:
        """A label goes below and to the right, or above and to the left, unless an edge is in the way."""
        left, top = self._place(x, y)
        sides = {"left": left > (30 if is_above else 70), "above": is_above or top > 90}
        self.dots.append((style, left, top))
        if label:
            self.label(x, y, label, " ".join(side for side, is_so in sides.items() if is_so))

    def label(self, x: float, y: float, text: str, style: str) -> None:
        self.labels.append((style, *self._place(x, y), text))

    def explain(self, xs: Sequence[float], texts: Sequence[str]) -> None:
        """What to show under the pointer."""
        step = math.ceil(len(xs) / _MAX_TIPS)
        self.tips += [(self.x.place(x), text) for x, text in zip(xs[::-step], texts[::-step], strict=True)]

    def _place(self, x: float, y: float) -> tuple[float, float]:
        return self.x.place(x), round(100 - self.y.place(y), 1)

    def _path(self, xs: Sequence[float], ys: Sequence[float]) -> str:
        corners = ["{:g} {:g}".format(*self._place(x, y)) for x, y in zip(xs, ys, strict=True)]
        return "M" + "L".join(corners * 2 if len(corners) == 1 else corners)

    def _name(self, style: str, name: str) -> None:
        if name:
            self.legend.append((style, name))
