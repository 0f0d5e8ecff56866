"""Finding mistyped years in the past: a few rows that lie far from all the others."""

import datetime as dt

import numpy as np

from rotable.warehouse.context import Context

_KINDS = ("transactions", "snapshots", "stockings")
_NEAR_DAYS = 31
_YEARS_AWAY_DAYS = 5 * 365
_GAP_DAYS = 300
# In an old log a year too many may land only months after the end, and would still move the as-of date.
_LONG_LOG_ROWS, _LONG_LOG_LATE_GAP_DAYS = 500, 60


def plausible_dates(context: Context) -> tuple[dt.date, dt.date]:
    """The first and last day on which a transaction or snapshot is plausible."""
    given = context.settings.input
    first, last = given.first_date or dt.date.min, given.last_date or dt.date.max
    days = context.arrays("loading/validate/rows_by_date", first_date=first, last_date=last)
    dates, rows = days["date"].astype("datetime64[D]"), np.column_stack([days[kind] for kind in _KINDS])
    # Outliers farther out can hide nearer ones, so look again after each find.
    while not given.last_date and (late := _count_outliers(dates[::-1], rows[::-1])):
        dates, rows = dates[:-late], rows[:-late]
        last = dates[-1].item()
    while not given.first_date and (early := _count_outliers(dates, rows)):
        dates, rows = dates[early:], rows[early:]
        first = dates[0].item()
    if context.requested_as_of and not given.last_date:  # whoever asks for a day vouches for it
        last = max(last, context.requested_as_of)
    return first, last


def _count_outliers(dates: np.ndarray, rows: np.ndarray) -> int:
    """How many of the dates, from the outside in, are outliers. `rows` has the columns of _KINDS."""
    if len(dates) < 2:
        return 0
    is_late = bool(dates[0] > dates[1])
    gaps, outside = np.abs(np.diff(dates).astype(int)), rows[:-1, :2].cumsum(axis=0)
    totals = rows[:, :2].sum(axis=0)
    count, total = outside.sum(axis=1), totals.sum()
    is_few = (count <= np.clip(total // 1000, 3, 100)) & (2 * count < total)
    least_gap = _LONG_LOG_LATE_GAP_DAYS if is_late and total >= _LONG_LOG_ROWS else _GAP_DAYS
    is_apart = gaps > max(least_gap, 3 * np.quantile(gaps, 0.8, method="lower"))
    # An opening count may well precede the log by a year or two, and so may a short log's first stock.
    is_exception = (outside <= totals * [1 / 10, 1 / 4 if is_late else 0]).all(axis=1)
    if total < _LONG_LOG_ROWS:
        is_exception &= is_late | (rows[:-1, 2].cumsum() == 0)
        # Whole years must bring the date among the others, or just short of them.
        farthest = np.abs((dates[:-1] - dates[-1]).astype(int))
        is_exception &= (farthest + 1) // 365.25 * 365.25 >= gaps - _NEAR_DAYS
    cuts = np.flatnonzero(is_few & ((gaps > _YEARS_AWAY_DAYS) | (is_apart & is_exception)))
    return int(cuts[-1]) + 1 if cuts.size else 0
