"""Choose each item's ρ to minimise the Kolmogorov-Smirnov distance from its histogram (Silver 1996).

base_level and top_level are the lowest and highest level seen. The nodes are only a device for getting a
shape.

The continuous fit rests on two facts. At a fixed shape (the nodes' shares of the mean), the whole
distribution rises with the mean, so the best mean is the root at which the largest gaps above and below the
histogram are equal. And where those two gaps lie says whether the shape is too wide or too narrow, so the
shape is found by bisection between equal nodes (narrowest) and one node alone (widest). It tries the most and
the least skewed way from one to the other; shapes between those two are not searched.
"""

import math
from itertools import combinations_with_replacement

import numpy as np

from rotable.compiled import inner, kernel
from rotable.models.arrays import Floats, Integers
from rotable.models.network.levels import LEAVE, LONG_GAP, STAY, TAIL, Histograms, Networks, leap, scratch_for

_TOLERANCE = 2e-4  # of probability: a twentieth of a day in a window of 270
_BISECTIONS = 6
_ROOT_STEPS = 40


def fit_networks(histograms: Histograms, nodes: int, grid: float | None = None) -> tuple[Networks, Floats]:
    """Each item's network, ρ rising, and its distance. With `grid`, every ρ is a multiple of it."""
    rho, distance = np.zeros((len(histograms), nodes)), np.zeros(len(histograms))
    room = 2 * int(np.diff(histograms.starts).max(initial=0))
    work = (np.empty(room, np.int64), np.empty(room), scratch_for(nodes))
    data = (histograms.starts, histograms.levels, histograms.days)
    if grid is None:
        _fit_continuous(*data, *work, rho, distance)
    else:
        _fit_grid(*data, *work, grid_points(nodes, grid), rho, distance)
    return Networks(rho, histograms.lowest, histograms.highest), distance


def grid_points(nodes: int, grid: float) -> Floats:
    """Every choice of multiples of `grid` below 1. Order does not matter, so each is listed once."""
    values = np.round(grid * np.arange(1, math.ceil(1 / grid - 1e-9)), 12)
    return np.array(list(combinations_with_replacement(values, nodes)))


@inner
def _checkpoints(
    levels: Integers, days: Floats, first: int, last: int, gaps: Integers, seen: Floats
) -> tuple[int, float]:
    """List the levels at which the distance can peak, as gaps from the one before and P(net > level).

    Returns their number and a first guess at the nodes' total mean.
    """
    total = 0.0
    for entry in range(first, last):
        total += days[entry]
    count, above, mean = 0, total, 0.0
    for entry in range(first, last - 1):
        above -= days[entry]
        width = levels[entry + 1] - levels[entry]
        mean += width * above / total
        gaps[count], seen[count] = 1, above / total
        count += 1
        if width > 1:
            gaps[count], seen[count] = width - 1, above / total
            count += 1
    # Days at the top level stand for all the levels above it.
    return count, mean / math.sqrt(1 - above / total + 1e-9)


@inner
def _gaps(gaps: Integers, seen: Floats, count: int, scratch: Floats) -> tuple[float, float, bool]:
    """The model's largest excess over the histogram's tail, its largest deficit, and if it is too wide."""
    nodes = scratch.shape[1]
    for node in range(nodes):
        scratch[LEAVE, node] = 1 - scratch[STAY, node]
        scratch[TAIL, node] = 1.0
    excess, deficit, excess_at, deficit_at = -1.0, -1.0, 0, 0
    for point in range(count):
        if gaps[point] > LONG_GAP:
            leap(scratch, gaps[point])
        else:
            for _ in range(gaps[point]):
                tail = 0.0
                for node in range(nodes):
                    tail = scratch[LEAVE, node] * tail + scratch[STAY, node] * scratch[TAIL, node]
                    scratch[TAIL, node] = tail
        gap = scratch[TAIL, nodes - 1] - seen[point]
        if gap > excess:
            excess, excess_at = gap, point
        if -gap > deficit:
            deficit, deficit_at = -gap, point
    return excess, deficit, excess_at >= deficit_at


@inner
def _set_shape(scratch: Floats, mean: float, evenness: float, is_skewed: bool) -> None:
    """Share the mean among the nodes, from the last alone (evenness 0) to all alike (1).

    The skewed way raises the other nodes together; the other raises one after another.
    """
    nodes = scratch.shape[1]
    spread = evenness * (nodes - 1)
    largest = mean / (1 + spread)
    for node in range(nodes):
        share = evenness if is_skewed else spread - (nodes - 2 - node)
        share = 1.0 if share > 1 or node == nodes - 1 else share if share > 0 else 0.0
        scratch[STAY, node] = largest * share / (1 + largest * share)


@inner
def _balance(
    gaps: Integers, seen: Floats, count: int, scratch: Floats, mean: float, evenness: float, is_skewed: bool
) -> tuple[float, float, bool]:
    """The best mean at one shape, by guarded secant steps in its logarithm: distance, mean, too wide."""
    low, high = -math.inf, math.inf
    here, slope, before, lean_before = 0.0, 0.7, 0.0, 0.0
    for step in range(_ROOT_STEPS):
        trial = mean * math.exp(here)
        _set_shape(scratch, trial, evenness, is_skewed)
        excess, deficit, is_wide = _gaps(gaps, seen, count, scratch)
        lean = excess - deficit
        if -_TOLERANCE < lean < _TOLERANCE:
            break
        if lean > 0:
            high = here
        else:
            low = here
        if step > 0:
            slope = (lean - lean_before) / (here - before)
        move = -lean / (slope if slope > 1e-9 else 1e-9)
        before, lean_before = here, lean
        here += 1.5 if move > 1.5 else -1.5 if move < -1.5 else move
        if not low < here < high:
            here = (low + high) / 2
    return excess if excess > deficit else deficit, trial, is_wide


@kernel
def _fit_continuous(
    starts: Integers,
    levels: Integers,
    days: Floats,
    gaps: Integers,
    seen: Floats,
    scratch: Floats,
    rho: Floats,
    distance: Floats,
) -> None:
    nodes = rho.shape[1]
    for item in range(len(distance)):
        count, mean = _checkpoints(levels, days, starts[item], starts[item + 1], gaps, seen)
        if count == 0:
            continue
        if count == 1:
            mean = nodes * ((1 - seen[0]) ** (-1 / nodes) - 1)
        distance[item] = math.inf
        narrow, wide = 1.0, 0.0
        # Trials 0 and 1 are the two ends, where most items stop; then a bisection along each way.
        for trial in range(2 + 2 * _BISECTIONS):
            if trial == 2 + _BISECTIONS:
                narrow, wide = 1.0, 0.0
            evenness = 1.0 - trial if trial < 2 else (narrow + wide) / 2
            found, mean, is_wide = _balance(
                gaps, seen, count, scratch, mean, evenness, trial < 2 + _BISECTIONS
            )
            if found < distance[item]:
                distance[item] = found
                for node in range(nodes):
                    rho[item, node] = scratch[STAY, node]
            if found < _TOLERANCE or (trial == 0 and is_wide) or (trial == 1 and not is_wide):
                break
            if is_wide:
                wide = evenness
            else:
                narrow = evenness


@kernel
def _fit_grid(
    starts: Integers,
    levels: Integers,
    days: Floats,
    gaps: Integers,
    seen: Floats,
    scratch: Floats,
    points: Floats,
    rho: Floats,
    distance: Floats,
) -> None:
    nodes = rho.shape[1]
    for item in range(len(distance)):
        count, _ = _checkpoints(levels, days, starts[item], starts[item + 1], gaps, seen)
        distance[item] = math.inf
        for point in range(len(points)):
            for node in range(nodes):
                scratch[STAY, node] = points[point, node]
            excess, deficit, _ = _gaps(gaps, seen, count, scratch)
            found = 0.0 if count == 0 else excess if excess > deficit else deficit
            if found < distance[item]:
                distance[item] = found
                for node in range(nodes):
                    rho[item, node] = points[point, node]
            if found == 0:
                break
