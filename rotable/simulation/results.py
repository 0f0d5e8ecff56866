"""What a simulation measures, and confidence intervals over its replications."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import stdtrit

Floats = NDArray[np.float64]
Value = TypeVar("Value")

CODES = ("issue", "backorder", "release", "turn_in", "receipt", "shipment", "induct", "scrap")


class Estimate(NamedTuple):
    """A mean over replications and half the width of its 95% confidence interval (NaN for one run)."""

    mean: Floats
    half_width: Floats


@dataclass(frozen=True)
class Measures(Generic[Value]):
    """Time averages and counts from day 0: arrays for one run, or an Estimate of each for several."""

    # Per pair.
    backorders: Value  # all that wait here, orders from the sites below included
    holes: Value  # the backorders of the site's own end items, deferred or not, until a loan fills them
    on_hand: Value
    pipeline_mean: Value  # stock level - on hand + backorders
    pipeline_variance: Value
    fill_rate: Value  # of all requests, those met at once; 1 where there was none
    requests: Value
    removals: Value
    funded_repairs: Value
    loans: Value  # taken from outside
    # Per pair and size of its pipeline; see Simulator.histogram_starts.
    histogram: Value  # the share of the time
    request_histogram: Value  # the number of requests that found it so
    # Per fleet, and per day and fleet.
    availability: Value
    cannibalized_availability: Value
    daily_availability: Value
    daily_cannibalized_availability: Value
    # Per site, and per day and site.
    busy_servers: Value
    shop_wait_days: Value
    daily_holes: Value
    # In all.
    spent: Value
    events: Value


@dataclass(frozen=True)
class Log:
    """One entry per movement of one unit, in order of time, with the balances that it left."""

    time: Floats  # the day is its whole part
    pair: NDArray[np.int32]
    code: NDArray[np.int8]  # a position in CODES
    is_serviceable: NDArray[np.bool_]
    document: NDArray[np.int64]
    other_pair: NDArray[np.int32]  # -1 for none
    on_hand: NDArray[np.int32]
    backorders: NDArray[np.int32]


def interval(samples: ArrayLike) -> Estimate:
    """Student's interval over the first axis. To compare two policies, pass their differences."""
    values = np.asarray(samples, float)
    mean = values.mean(axis=0)
    return _estimate(mean, ((values - mean) ** 2).sum(axis=0), len(values))


def summarize(runs: Iterable[Measures[Floats]]) -> Measures[Estimate]:
    """Every measure's interval, holding one run in memory at a time (Welford 1962)."""
    names = [field.name for field in fields(Measures)]
    means = dict.fromkeys(names, np.zeros(()))
    squares = dict.fromkeys(names, np.zeros(()))
    count = 0
    for count, run in enumerate(runs, 1):
        for name in names:
            step = getattr(run, name) - means[name]
            means[name] = means[name] + step / count
            squares[name] = squares[name] + step * step * (1 - 1 / count)
    return Measures(**{name: _estimate(means[name], squares[name], count) for name in names})


def _estimate(mean: Floats, squares: Floats, count: int) -> Estimate:
    if count < 2:
        return Estimate(mean, np.full_like(mean, np.nan))
    return Estimate(mean, stdtrit(count - 1, 0.975) * np.sqrt(squares / (count * (count - 1))))
