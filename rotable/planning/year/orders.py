"""From the units that each period needs to orders: each a lead time ahead, and none for less than that.

With n(t) the units needed a lead time after day t, all that is ordered by then is the highest value so far
of n(t) + scrap until t − owned. What it would be without scrap is firm; the rest is expected.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from rotable.models.arrays import earlier_equals, share_of
from rotable.planning.year.timeline import PERIOD_DAYS, Timeline

SHORTFALL, GROWTH, SCRAP = range(3)
# Orders of the coming week are on the action list. Scrap gets there once it has happened, as a shortfall.
DUE_DAYS = 7


def dither(count: int) -> np.ndarray:
    """Evenly spread thresholds, so that many small fractions round to their sum."""
    return (0.5 + np.arange(count) * 0.6180339887) % 1


def _highest_so_far(values: np.ndarray) -> np.ndarray:
    """Along each row, from 0. With many short rows this is several times as quick as `accumulate`."""
    highest = np.maximum(values, 0, order="F")
    for before, column in pairwise(highest.T):
        np.maximum(before, column, out=column)
    return highest


@dataclass(frozen=True)
class Lines:
    """Days count from tomorrow."""

    item: np.ndarray
    quantity: np.ndarray
    order_day: np.ndarray
    need_day: np.ndarray
    period: np.ndarray
    cause: np.ndarray


class Orders:
    """Arrays have a row for each item, and a column for each period of need."""

    def __init__(self, time: Timeline, needed: np.ndarray, owned: np.ndarray) -> None:
        self.time, self.owned, self._rows = time, owned, np.arange(time.items)[:, None]
        self._day = time.order_days
        # What is needed before an order can arrive is ordered only if it is still needed then.
        on_arrival = needed[self._rows, self._period(np.zeros((1, 1)))]
        self._short = np.array(needed, float, order="F")
        past = self._short[:, :-1]
        np.minimum(past, on_arrival, out=past, where=self._day[:, 1:] <= 0)
        self._short -= owned[:, None]
        self._batch = np.maximum(time.fleet.pairs.order_quantity[time.top], 1)[:, None]
        self._most_short = _highest_so_far(self._short)

    def _in_batches(self, units: np.ndarray) -> np.ndarray:
        return np.ceil(units / self._batch) * self._batch

    def _period(self, days: np.ndarray) -> np.ndarray:
        """The period in which an order of those days arrives."""
        return np.searchsorted(self.time.starts, days + self.time.lead_days[:, None], side="right") - 1

    @cached_property
    def _before(self) -> np.ndarray:
        """All that is ordered before each period's own orders."""
        ends = np.zeros_like(self._short)
        np.add(self._short[:, :-1], self.time.scrap_by_orders, out=ends[:, 1:])
        return _highest_so_far(ends)

    def ordered(self, days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """All units that are ordered by the end of those days, and the firm ones among them."""
        at = self._rows, self._period(days)
        now = self._short[at] + self.time.until("scrap", days + 1 + 0 * at[1])
        firm = self._in_batches(self._most_short[at])
        return np.maximum(np.maximum(self._before[at], now), firm), firm

    def owned_after(self, days: np.ndarray) -> np.ndarray:
        """With all that is on order; today's for a day in the past."""
        past = np.maximum(days, 0) + 0 * self._rows
        change = self.ordered(past)[0] - self.time.until("scrap", past + 1)
        return self.owned[:, None] + change * (days >= 0)

    def held(self, period: int) -> np.ndarray:
        """What each item has just before a period's orders are placed."""
        return np.floor(self.owned_after(self._day[:, period, None] - 1)[:, 0] + dither(self.time.items))

    @cached_property
    def _last(self) -> tuple[np.ndarray, np.ndarray]:
        return self.ordered(np.full((1, 1), self.time.days - 1))

    @property
    def units(self) -> np.ndarray:
        """All that the plan's days are expected to order."""
        return self._last[0][:, 0]

    def expected_scrap(self) -> np.ndarray:
        """The units ordered in place of scrap by the end of each of the plan's periods."""
        ordered, firm = self.ordered(np.arange(PERIOD_DAYS - 1, self.time.days, PERIOD_DAYS)[None])
        return np.maximum.accumulate(ordered - firm, axis=1).clip(max=self._last[0] - self._last[1])

    def lines(self, limit: float) -> Lines:
        """The orders, for no more money than the limit."""
        added = np.diff(self._in_batches(self._most_short), axis=1, prepend=0) * (self._day < self.time.days)
        item, period = np.nonzero(added)
        day, cause = np.maximum(self._day[item, period], 0), np.where(period == 0, SHORTFALL, GROWTH)
        # A fleet that stays as it is needs more only as its excess is scrapped.
        if self.time.course.is_steady:
            cause[period > 0] = SCRAP
        firm = item, added[item, period], day, self.time.starts[period], period, cause
        scrap = self._scrap_lines(limit - float(self.time.prices.unit[item] @ firm[1]))
        return Lines(*(np.append(*both).astype(np.int64) for both in zip(firm, scrap, strict=True)))

    def _scrap_lines(self, limit: float) -> tuple[np.ndarray, ...]:
        """Whole batches for the money that is expected: the largest remainders round up."""
        curve, batch = self.expected_scrap(), self._batch[:, 0]
        price, expected = self.time.prices.unit * batch, curve[:, -1] / batch
        count = np.floor(expected + 1e-9)
        order = np.argsort(count - expected, kind="stable")[: np.count_nonzero(expected - count > 1e-9)]
        spent = price @ count + np.cumsum(price[order])
        is_within = (spent - price[order] / 2 <= price @ expected) & (spent <= limit)
        count[order] += np.where(price[order] > 0, is_within, (expected - count)[order] >= 0.5)

        item = np.repeat(np.arange(len(count)), count.astype(np.int64))
        reached = (earlier_equals(item) + dither(len(count))[item]) / count[item] * curve[item, -1]
        curve = np.column_stack([np.zeros(len(curve)), curve])
        month = np.minimum((curve[item, 1:] < reached[:, None]).sum(axis=1), curve.shape[1] - 2)
        within = share_of(reached - curve[item, month], curve[item, month + 1] - curve[item, month])
        day = month * PERIOD_DAYS + np.minimum(within * PERIOD_DAYS, PERIOD_DAYS - 1).astype(np.int64)
        # One line a month, on the day of its first unit.
        _, first, batches = np.unique(item * curve.shape[1] + month, return_index=True, return_counts=True)
        item, day = item[first], np.maximum(day[first], DUE_DAYS)
        return item, batches * batch[item], day, day + self.time.lead_days[item], 0 * item, 0 * item + SCRAP
