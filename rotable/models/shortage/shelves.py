"""What the shortage models are given. Pairs are sorted by item, and within an item parents come first."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import gamma

from rotable.compiled import inner
from rotable.models.arrays import Floats, Integers

# The last of a removal's ways back to the shelf: from the parent, or at a top from an outside shop.
RESUPPLY = 2
SHORTEST_DAYS = 0.01
MIN_CV, MAX_CV = 0.03, 3.0


class Times(NamedTuple):
    """Weibull laws, which run from the exponential to the nearly constant."""

    mean: Floats
    shape: Floats
    scale: Floats


def times(mean: Floats, deviation: Floats) -> Times:
    mean = np.maximum(mean, SHORTEST_DAYS)
    shape = np.clip(deviation / mean, MIN_CV, MAX_CV) ** -1.086  # Justus et al. (1978)
    return Times(mean, shape, mean / gamma(1 + 1 / shape))


@inner
def still_out(days: Any, shape: Any, scale: Any) -> Any:
    """The chance that a time is longer than `days`."""
    return np.exp(-((days / scale) ** shape))


class Shelves(NamedTuple):
    parent: Integers  # -1 at a top
    net: Integers
    on_order: Integers  # units that it lacks of its level, and that its parent has not sent
    demand_per_day: Floats  # its own removals
    orders_per_day: Floats  # from the sites below
    lumpiness: Floats
    rate_cv: Floats  # how uncertain the rate is
    way_share: Floats  # pair, way: repaired here, scrapped and bought, or resupplied
    way_days: Times  # pair, way


class Arrivals(NamedTuple):
    """Batches on their way to a shelf, by pair."""

    pair: Integers
    quantity: Integers
    good_share: Floats
    days: Times
