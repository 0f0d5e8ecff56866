"""Finding mistyped years: a few rows that lie far from all the others.

The rule looks only at what is stored, never at the clock, so the same store always gives the same tables.
"""

import datetime as dt

import numpy as np

from rotable.warehouse.context import Context

_KINDS = ("transactions", "snapshots", "stockings")
_NEAR_DAYS = 31
_YEARS_AWAY_DAYS = 5 * 365
_EARLY_GAP_DAYS = 300
_LATE_GAP_DAYS = 270
# In a long log a year too many may land only months after the end, and would still move the as-of date.
_LONG_LOG_ROWS, _LONG_LOG_GAP_DAYS = 500, 60
# In a shorter one it takes a silence far beyond any other, and a date that fits in a year earlier.
_LONE_GAP_DAYS, _LONE_GAP_RATIO, _LONE_LEAST_DATES = 120, 5, 6


def plausible_dates(context: Context) -> tuple[dt.date, dt.date]:
    """The first and last day on which a transaction or snapshot is plausible."""
    given = context.settings.input
    first, last = given.first_date or dt.date.min, given.last_date or dt.date.max
    days = context.arrays("loading/validate/rows_by_date", first_date=first, last_date=last)
    dates, rows = days["date"].astype("datetime64[D]"), np.column_stack([days[kind] for kind in _KINDS])
    loaded_on = np.datetime64(context.value("select max(loaded_at)::date from store.files"), "D")
    # Outliers farther out can hide nearer ones, so look again after each find.
    while not given.last_date and (late := _count_outliers(dates[::-1], rows[::-1], loaded_on)):
        dates, rows = dates[:-late], rows[:-late]
        last = dates[-1].item()
    while not given.first_date and (early := _count_outliers(dates, rows, loaded_on)):
        dates, rows = dates[early:], rows[early:]
        first = dates[0].item()
    if context.requested_as_of and not given.last_date:  # whoever asks for a day vouches for it
        last = max(last, context.requested_as_of)
    return first, last


def _count_outliers(dates: np.ndarray, rows: np.ndarray, loaded_on: np.datetime64) -> int:
    """How many of the dates, from the outside in, are outliers. `rows` has the columns of _KINDS."""
    if len(dates) < 2:
        return 0
    is_late = bool(dates[0] > dates[1])
    gaps, outside = np.abs(np.diff(dates).astype(int)), rows[:-1, :2].cumsum(axis=0)
    totals = rows[:, :2].sum(axis=0)
    count, total = outside.sum(axis=1), totals.sum()
    is_few = count <= np.clip(total // 1000, 3, 100)
    # Between two equal halves, only a date that is yet to come shows which is wrong.
    is_years_away = (gaps > _YEARS_AWAY_DAYS) & (2 * count < total + (is_late & (dates[:-1] > loaded_on)))
    late_gap = _LONG_LOG_GAP_DAYS if total >= _LONG_LOG_ROWS else _LATE_GAP_DAYS
    is_apart = gaps > max(
        late_gap if is_late else _EARLY_GAP_DAYS, 3 * np.quantile(gaps, 0.8, method="lower")
    )
    # An opening count may well precede the log by a year or two, and so may a short log's first stock.
    is_exception = (outside <= totals * [1 / 10, 1 / 4 if is_late else 0]).all(axis=1)
    if total < _LONG_LOG_ROWS:
        is_exception &= is_late | (rows[:-1, 2].cumsum() == 0)
        for cut in np.flatnonzero(is_few & is_apart):
            is_exception[cut] &= _fits_in_another_year(dates[cut], dates[cut + 1 :])
    cuts = np.flatnonzero(is_few & (is_years_away | (is_apart & is_exception)))
    if cuts.size:
        return int(cuts[-1]) + 1
    return int(is_late and rows[0, :2].tolist() == [1, 0] and _is_a_year_late(dates, gaps))


def _fits_in_another_year(date: np.datetime64, others: np.ndarray) -> bool:
    """Whether whole years would bring a date among the others, nearest first, or just short of them."""
    nearest, farthest = np.abs((others[[0, -1]] - date).astype(int))
    return bool((farthest + 1) // 365.25 * 365.25 >= max(nearest - _NEAR_DAYS, 1))


def _is_a_year_late(dates: np.ndarray, gaps: np.ndarray) -> bool:
    """Whether the last date, which comes first here, stands alone and belongs among the others."""
    if len(dates) < _LONE_LEAST_DATES or gaps[0] <= max(_LONE_GAP_DAYS, _LONE_GAP_RATIO * gaps[1:].max()):
        return False
    return bool(dates[-1] <= dates[0] - np.timedelta64(365, "D") <= dates[1] + gaps[1:].max() + 1)
