"""End-of-day balances from movements and counts. Within a day the order of the rows means nothing.

A count holds from its day on, and the first one also fixes the opening balance. With no count, the opening is
the least that avoids a negative. Backorders cannot fall below zero: what would take them there is a demand.
"""

from typing import NamedTuple

import numpy as np

from rotable.compiled import inner, kernel
from rotable.models.arrays import Integers

# What one unit of each kind of entry adds to on hand, backorders, demand and receipts.
_EFFECTS = {
    "issue": (-1, 0, 1, 0),
    "backorder": (0, 1, 1, 0),
    "release": (-1, -1, 0, 0),
    "cancel": (0, -1, -1, 0),
    "turn_in": (1, 0, 0, 0),
    "receipt": (1, 0, 0, 1),
    "shipment": (-1, 0, 0, 0),
    "induct": (0, 0, 0, 0),
    "scrap": (-1, 0, 0, 0),
    "adjust": (1, 0, 0, 0),
    # These two correct an issue that filled a backorder, and the cancelling of an issue.
    "released": (0, -1, -1, 0),
    "returned": (1, 1, 0, 0),
    "opening": (0, 0, 0, 0),
    "on_hand_count": (0, 0, 0, 0),
    "backorder_count": (0, 0, 0, 0),
}
KINDS = tuple(_EFFECTS)
_TABLE = np.array(list(_EFFECTS.values()))
_BACKORDER, _ON_HAND_COUNT, _BACKORDER_COUNT = map(
    KINDS.index, ("backorder", "on_hand_count", "backorder_count")
)
_UNCOUNTED = np.iinfo(np.int64).min


class Days(NamedTuple):
    """One entry per pair and day. A drift is what a count has beyond the log."""

    on_hand: Integers
    backorders: Integers
    demand: Integers
    receipts: Integers
    on_hand_drift: Integers
    backorder_drift: Integers


def walk(pair: Integers, day: Integers, kind: Integers, quantity: Integers) -> tuple[Integers, Days]:
    """Each day's first entry, and the days. The entries are in order, each pair's opening first."""
    is_first = np.diff(pair, prepend=-1) != 0
    is_new_day = is_first | (np.diff(day, prepend=0) != 0)
    rows = np.flatnonzero(is_new_day)
    days = Days(*np.zeros((6, len(rows)), np.int64))
    days.on_hand_drift[:] = days.backorder_drift[:] = _UNCOUNTED
    _walk(
        np.append(np.flatnonzero(is_first[rows]), len(rows)), np.append(rows, len(pair)), kind, quantity, days
    )
    return rows, days


@kernel
def _walk(
    pair_starts: Integers, day_starts: Integers, kind: Integers, quantity: Integers, days: Days
) -> None:
    """Balances first hold each day's change, and drifts its count."""
    for pair in range(len(pair_starts) - 1):
        first, end = pair_starts[pair], pair_starts[pair + 1]
        has_backorders = False
        for day in range(first, end):
            for row in range(day_starts[day], day_starts[day + 1]):
                entry, units = kind[row], quantity[row]
                days.on_hand[day] += _TABLE[entry, 0] * units
                days.backorders[day] += _TABLE[entry, 1] * units
                days.demand[day] += _TABLE[entry, 2] * units
                days.receipts[day] += _TABLE[entry, 3] * units
                if entry == _ON_HAND_COUNT:
                    days.on_hand_drift[day] = max(days.on_hand_drift[day], units)
                if entry == _BACKORDER_COUNT:
                    days.backorder_drift[day] = max(days.backorder_drift[day], units)
                has_backorders |= entry == _BACKORDER or (entry == _BACKORDER_COUNT and units > 0)
        _follow_on_hand(days.on_hand[first:end], days.on_hand_drift[first:end])
        if has_backorders:
            _follow_backorders(
                days.backorders[first:end], days.backorder_drift[first:end], days.demand[first:end]
            )
        else:  # where the records show none at all, a release is simply an issue
            for day in range(first, end):
                days.demand[day] -= days.backorders[day]
                days.backorders[day] = days.backorder_drift[day] = 0


@inner
def _openings(changes: Integers, counts: Integers) -> tuple[int, int, bool]:
    """The opening that the first count needs, the least that avoids a negative, and if there is a count."""
    total = lowest = 0
    for day in range(len(changes)):
        total += changes[day]
        lowest = min(lowest, total)
        if counts[day] != _UNCOUNTED:
            return counts[day] - total, -lowest, True
    return 0, -lowest, False


@inner
def _follow_on_hand(changes: Integers, counts: Integers) -> None:
    needed, least, is_counted = _openings(changes, counts)
    level = needed if is_counted else least
    for day in range(len(changes)):
        level += changes[day]
        counts[day] = 0 if counts[day] == _UNCOUNTED else counts[day] - level
        level += counts[day]
        changes[day] = level


@inner
def _follow_backorders(changes: Integers, counts: Integers, demand: Integers) -> None:
    # The log opens with backorders only where the first count has more than the log explains.
    needed, least, _ = _openings(changes, counts)
    level = needed if needed > least else 0
    for day in range(len(changes)):
        level += changes[day]
        demand[day] += max(-level, 0)
        level = max(level, 0)
        counts[day] = 0 if counts[day] == _UNCOUNTED else counts[day] - level
        level += counts[day]
        changes[day] = level
