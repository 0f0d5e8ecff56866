"""The chance that a removal finds the shelf empty, at least once by each day.

A Markov chain steps through the days. Its state is the number of due units that have arrived, and the number
of later demands that are not yet replaced. A removal that finds no spare takes its path out of the chain.

- Arrivals have their exact law on each day, and move from one day's law to the next by the fewest steps.
- A demand is replaced at the one rate that gives the right mean pipeline on each day. As in Dyna-METRIC
  (Hillestad 1982), that pipeline includes a share of the parent's EBO.
- The rate's gamma law is taken at its two Gauss-Laguerre points.
"""

import math

import numpy as np

from rotable.compiled import inner, kernel
from rotable.models.arrays import Floats, Integers, totals
from rotable.models.counts import fill_backorders, fill_pmf
from rotable.models.shortage.shelves import RESUPPLY, Arrivals, Shelves, still_out

DAYS = 30
# A shelf whose states would be more than this is counted in lots.
STATES = 128
NEGLIGIBLE = 1e-7
LOG_DAYS = np.log(np.arange(1, DAYS + 1))


def chance_short(shelves: Shelves, arrivals: Arrivals, defer_days: Integers, spans: Integers) -> Floats:
    """By pair and span: that a removal finds no spare, and that one has none for `defer_days` more."""
    below = np.flatnonzero(shelves.parent >= 0)
    size = len(shelves.parent)
    owed = totals(shelves.parent[below], shelves.on_order[below], size).astype(np.int64)
    supplier = np.full(size, -1)
    suppliers = np.unique(shelves.parent[below])
    supplier[suppliers] = np.arange(len(suppliers))
    first = np.searchsorted(arrivals.pair, np.arange(size + 1))
    chances = np.zeros((2, size, len(spans)))
    supplied = np.zeros((len(suppliers), 2, DAYS + 1))
    _follow_all(shelves, arrivals, first, owed, supplier, supplied, defer_days, spans, chances)
    return np.clip(chances, 0, 1)


@kernel
def _follow_all(
    shelves: Shelves,
    arrivals: Arrivals,
    first: Integers,
    owed: Integers,
    supplier: Integers,
    supplied: Floats,
    defer_days: Integers,
    spans: Integers,
    chances: Floats,
) -> None:
    """`supplied` takes, by supplier and day, a new order's wait and the share of waiting orders filled."""
    exposed, filled, short = np.empty(DAYS + 1), np.empty(DAYS + 1), np.empty(DAYS + 1)
    arrived, state = np.empty((DAYS + 1, 2 * STATES)), np.empty((2 * STATES, 2 * STATES))
    work = np.empty((2, 8 * STATES))
    for pair in range(len(first) - 1):
        own, rate = shelves.demand_per_day[pair], shelves.demand_per_day[pair] + shelves.orders_per_day[pair]
        if own <= 0 and supplier[pair] < 0:
            continue
        _exposure(shelves, pair, supplier, supplied, exposed, filled)
        net, lumpiness, cv = shelves.net[pair] - owed[pair], shelves.lumpiness[pair], shelves.rate_cv[pair]
        peak = rate * (exposed[DAYS] + 1)
        ratio = max(lumpiness, 1.0) + peak * cv * cv
        reach = peak + 4 * math.sqrt(peak * ratio) + 3 * ratio
        if net > reach:
            if supplier[pair] >= 0:
                supplied[supplier[pair], 1] = 1.0
            continue
        lot = math.ceil((reach - min(net, 0)) / STATES)
        most, stock = math.ceil(reach / lot), round(net / lot)
        batches = (first[pair], first[pair + 1], shelves.on_order[pair])
        width = _arrival_laws(arrivals, batches, filled, lot, max(most - stock, 0), arrived)
        if supplier[pair] >= 0:
            demand, shelf = (rate, lumpiness, cv), (net, owed[pair], lot, width)
            _supply(demand, shelf, exposed, arrived, supplied[supplier[pair]], work)
        for kind in range(2 if own > 0 else 0):
            defer = kind * defer_days[pair]
            if kind == 0 or 0 < defer < DAYS:
                short[:] = 0.0
                root = math.sqrt(1 + 1 / max(cv * cv, 1e-12))
                for side in range(-1 if cv > 0 else 1, 2, 2):
                    factor = 1 + cv * cv * (1 + side * root)
                    weight = (1 - side / root) / 2 if cv > 0 else 1.0
                    daily = (factor * own / lot, factor * (rate - own) / lot, lumpiness / lot)
                    _follow(daily, (stock, most, width, defer), exposed, arrived, weight, short, state, work)
            for span in range(len(spans)):
                chances[kind, pair, span] = short[spans[span] - defer] if spans[span] > defer else 0.0


@inner
def _exposure(
    shelves: Shelves, pair: int, supplier: Integers, supplied: Floats, exposed: Floats, filled: Floats
) -> None:
    """By day: how many earlier days' demand is still out, and the share of `on_order` that has come."""
    share, days, parent = shelves.way_share, shelves.way_days, shelves.parent[pair]
    ship_days, total = round(min(days.mean[pair, RESUPPLY], DAYS + 1.0)), 0.0
    exposed[:] = filled[:] = 0.0
    for way in range(RESUPPLY + 1):
        shape, scale = days.shape[pair, way], days.scale[pair, way]
        log_scale = math.log(scale)
        for day in range(1, DAYS + 1 if share[pair, way] > 0 else 0):
            # As `still_out`, without a logarithm each day. Beyond e to the -40, it changes no sum.
            hazard = math.exp(shape * (LOG_DAYS[day - 1] - log_scale))
            if hazard > 40 or day >= 20 * scale:
                break
            exposed[day] += share[pair, way] * math.exp(-hazard)
    for day in range(1, DAYS + 1):
        exposed[day], total = total, total + exposed[day]
        if parent >= 0 and day > ship_days:
            exposed[day] += share[pair, RESUPPLY] * supplied[supplier[parent], 0, day - ship_days]
            filled[day] = supplied[supplier[parent], 1, day - ship_days]


@inner
def _arrival_laws(
    arrivals: Arrivals, batches: tuple[int, int, int], filled: Floats, lot: int, enough: int, arrived: Floats
) -> int:
    """Fill each day's law of the lots that have arrived, up to `enough`. Returns how many values it has."""
    first, end, on_order = batches
    top = 0
    for day in range(DAYS + 1):
        arrived[day, 0], top, units = 1.0, 0, 0
        for batch in range(first, end + min(on_order, lot * enough)):
            before, units = units, units + (arrivals.quantity[batch] if batch < end else 1)
            lots, chance = (units + lot // 2) // lot - (before + lot // 2) // lot, filled[day]
            if batch < end and day > 0 and lots > 0:
                out = still_out(day - 0.5, arrivals.days.shape[batch], arrivals.days.scale[batch])
                chance = arrivals.good_share[batch] * (1 - out)
            for count in range(top + 1, min(top + lots, enough) + 1):
                arrived[day, count] = 0.0
            for count in range(min(top, enough - 1) if lots else -1, -1, -1):
                moved = arrived[day, count] * chance
                arrived[day, count] -= moved
                arrived[day, min(count + lots, enough)] += moved
            top = min(top + lots, enough)
    return top + 1


@inner
def _supply(
    demand: tuple[float, float, float],
    shelf: tuple[int, int, int, int],
    exposed: Floats,
    arrived: Floats,
    supplied: Floats,
    work: Floats,
) -> None:
    rate, lumpiness, cv = demand
    net, owed, lot, width = shelf
    for day in range(1, DAYS + 1):
        mean = rate * exposed[day] / lot
        size = fill_pmf(mean, mean * lumpiness / lot + (mean * cv) ** 2, work[0])
        fill_backorders(work[0], size, work[1])
        for count in range(width):
            stock = max(round(net / lot) + count, 0)
            if stock < size and rate > 0:
                supplied[0, day] += arrived[day, count] * work[1, stock] * lot / rate
            supplied[1, day] += arrived[day, count] * min(max(1 + (net + count * lot) / max(owed, 1), 0), 1)


@inner
def _follow(
    daily: tuple[float, float, float],
    shelf: tuple[int, int, int, int],
    exposed: Floats,
    arrived: Floats,
    weight: float,
    short: Floats,
    state: Floats,
    work: Floats,
) -> None:
    """Add each day's chance of a shortage so far to `short`. A deferred hole is judged that much later."""
    own, orders, lumpiness = daily
    stock, most, width, defer = shelf
    lasting = min(max(exposed[defer + 1] - exposed[defer], NEGLIGIBLE), 1.0) if defer else 1.0
    own_size = _daily_law(own * lasting, lumpiness, work[0])
    order_size = _daily_law(orders * lasting, lumpiness, work[1])
    for count in range(width):
        state[count, : most + 1] = 0.0
        state[count, 0] = arrived[defer, count]
    lost = out = 0.0
    for day in range(defer + 1, DAYS + 1):
        before, out = out + 1, (exposed[day] - exposed[defer + 1]) / lasting
        stays, flow = min(max(out / before, 0.0), 1.0), 0.0
        for count in range(width):
            # What moves up is the fall in P(at most `count` have arrived).
            present = arrived[day - 1, count] + flow
            flow = max(present - arrived[day, count], 0.0)
            if count < width - 1 and flow > 0:
                share = min(flow / present, 1.0)
                for units in range(most + 1):
                    state[count + 1, units] += state[count, units] * share
                    state[count, units] *= 1 - share
            if arrived[day, count] > NEGLIGIBLE:
                row = state[count]
                top = most
                while top > 0 and row[top] < NEGLIGIBLE**2:
                    top -= 1
                _thin(row, top, stays)
                if order_size > 1:
                    _add(row, top, work[1], order_size, most, -1)
                    top = min(top + order_size - 1, most)
                lost += _add(row, top, work[0], own_size, most, max(stock + count, 0))
        short[day - defer] += weight * lost


@inner
def _daily_law(mean: float, lumpiness: float, out: Floats) -> int:
    size = fill_pmf(mean, mean * lumpiness, out)
    while size > 1 and out[size - 1] < NEGLIGIBLE:
        size -= 1
        out[size - 1] += out[size]
    return size


@inner
def _thin(row: Floats, top: int, stays: float) -> None:
    """Let each unit stay with this chance, by a Taylor shift of the generating function."""
    if stays < 1 - NEGLIGIBLE:
        power = 1.0
        for low in range(top + 1):
            for units in range(top - 1, low - 1, -1):
                row[units] += (1 - stays) * row[units + 1]
            row[low] *= power
            power *= stays


@inner
def _add(row: Floats, top: int, law: Floats, size: int, most: int, spares: int) -> float:
    """Add a day's demand. Unless `spares` is -1, what goes beyond them is taken out and returned."""
    lost = 0.0
    for units in range(top, -1, -1):
        mass = row[units]
        row[units] *= law[0]
        for more in range(1, size):
            if 0 <= spares < min(units + more, most):
                lost += mass * law[more]
            else:
                row[min(units + more, most)] += mass * law[more]
    return lost
