"""Marginal analysis: buy the most urgent repair that fits, again and again.

One compiled loop serves every pass of the network plan; a pass chooses the measure of urgency and where to
stop. Each site keeps a heap of its items, so that a site which leads by more than the parity can be passed
over.
"""

import math
from typing import NamedTuple

from rotable.compiled import inner, kernel
from rotable.models.arrays import Floats, Integers
from rotable.models.network.levels import log_tail
from rotable.models.prices import cost_of

MIN_SHARE, WORST_ITEM, BEST_GAIN = range(3)
"""Urgency: the least share of the usual rate; the largest weighted −log P; weighted gain in it per cost."""

_ROUNDING = 1e-9  # so that three repairs at 0.1 fit in 0.3
_LOT_DIVISOR = 200  # past 400 repairs of an item, buy 0.5% more at a time: ledgers count in thousands too
_CERTAIN_SHORTAGE = 1e100  # more urgent than any finite log-probability
_NEGLIGIBLE = -1000.0  # a log-probability that stands in for -inf in running sums


class Market(NamedTuple):
    """What can be bought. Arrays are per pair, but for the price steps."""

    rho: Floats
    calibration: Floats
    item: Integers
    price: Floats
    step_starts: Integers
    step_quantity: Integers
    step_price: Floats


class Pass(NamedTuple):
    """One pass. `heap` lists its pairs; group g owns `sizes[g]` of them from `starts[g]` on."""

    urgency: int
    units: Integers
    weight: Floats
    limit: Integers
    enough: float
    parity: float
    heap: Integers
    starts: Integers
    sizes: Integers


class Ledger(NamedTuple):
    """What changes as repairs are bought: the money, each item's count, and each pair's next lot."""

    money: Floats
    repairs: Integers
    bought: Integers
    key: Floats
    lot: Integers
    cost: Floats
    log_now: Floats
    log_next: Floats
    scratch: Floats


class Standings(NamedTuple):
    """Each group's probability, for parity: its worst item's, or under BEST_GAIN all its items' together.

    `settled` is the log-probability of the worst item that is done, or under BEST_GAIN the sum over all
    items.
    """

    settled: Floats
    now: Floats
    after: Floats


class Steps(NamedTuple):
    """The lots bought, in order."""

    pair: Integers
    quantity: Integers
    cost: Floats


@inner
def _cost(market: Market, bought: Integers, pair: int, lot: int) -> float:
    item = market.item[pair]
    starts, quantity, price = market.step_starts, market.step_quantity, market.step_price
    return cost_of(starts, quantity, price, item, market.price[pair], bought[item], lot)


@inner
def _offer(market: Market, task: Pass, ledger: Ledger, pair: int) -> None:
    """Size, price and rank the pair's next lot. A lot of 0 means that it is done or cannot be afforded."""
    repairs = ledger.repairs[pair]
    lot = repairs // _LOT_DIVISOR if repairs >= _LOT_DIVISOR else 1
    if lot > task.limit[pair] - repairs:
        lot = task.limit[pair] - repairs
    if task.urgency != MIN_SHARE and ledger.log_now[pair] >= task.enough:
        lot = 0
    cost = 0.0
    while lot > 0:
        cost = _cost(market, ledger.bought, pair, lot)
        if cost <= ledger.money[0] + _ROUNDING:
            break
        lot //= 2
    ledger.lot[pair], ledger.cost[pair] = lot if lot > 0 else 0, cost
    weight, now = task.weight[pair], ledger.log_now[pair]
    if lot <= 0:
        ledger.key[pair] = -math.inf
    elif task.urgency == MIN_SHARE:
        ledger.key[pair] = weight / (repairs + lot)
    else:
        scale = (repairs + lot) / market.calibration[pair]
        ledger.log_next[pair] = log_tail(market.rho, pair, scale, task.units[pair], ledger.scratch)
        if now == -math.inf:
            ledger.key[pair] = _CERTAIN_SHORTAGE * weight / (cost + _ROUNDING)
        elif task.urgency == WORST_ITEM:
            ledger.key[pair] = -weight * now
        else:
            ledger.key[pair] = weight * (ledger.log_next[pair] - now) / (cost + _ROUNDING)


@inner
def _sink(heap: Integers, first: int, size: int, at: int, key: Floats) -> None:
    """Restore a max-heap below `heap[at]`. Ties go to the lower pair, so that plans repeat exactly."""
    pair, place = heap[at], at - first
    while 2 * place + 1 < size:
        child = 2 * place + 1
        best = heap[first + child]
        if child + 1 < size:
            other = heap[first + child + 1]
            if key[other] > key[best] or (key[other] == key[best] and other < best):
                child, best = child + 1, other
        if key[pair] > key[best] or (key[pair] == key[best] and pair < best):
            break
        heap[first + place] = best
        place = child
    heap[first + place] = pair


@inner
def _settle(
    task: Pass, ledger: Ledger, standings: Standings, group: int, pair: int, log_before: float
) -> None:
    """Take a pair's new state into its group's record."""
    now = ledger.log_now[pair]
    if task.urgency == BEST_GAIN:
        standings.settled[group] += _bounded(now) - _bounded(log_before)
    elif ledger.lot[pair] == 0 and now < standings.settled[group]:
        standings.settled[group] = now


@inner
def _bounded(log_probability: float) -> float:
    return log_probability if log_probability > _NEGLIGIBLE else _NEGLIGIBLE


@inner
def _stand(task: Pass, ledger: Ledger, standings: Standings, group: int) -> None:
    """Work out where a group stands, and where it would after its most urgent lot."""
    first = task.starts[group]
    top = task.heap[first]
    now = after = standings.settled[group]
    if task.urgency == BEST_GAIN:
        after += _bounded(ledger.log_next[top]) - _bounded(ledger.log_now[top])
    else:
        # The second worst item is a child of the heap's top.
        for place in range(3 if task.sizes[group] > 3 else task.sizes[group]):
            value = ledger.log_now[task.heap[first + place]]
            now = value if value < now else now
            value = value if place > 0 else ledger.log_next[top]
            after = value if value < after else after
    standings.now[group], standings.after[group] = math.exp(now), math.exp(after)


@inner
def _next_group(task: Pass, key: Floats, standings: Standings) -> int:
    """The group with the most urgent lot, of those that are last or would not lead by too much; else -1."""
    last = 1.0
    for now in standings.now:
        last = now if now < last else last
    chosen, best = -1, -math.inf
    for group in range(len(task.sizes)):
        may_buy = standings.now[group] <= last or standings.after[group] <= last + task.parity
        if may_buy and key[task.heap[task.starts[group]]] > best:
            chosen, best = group, key[task.heap[task.starts[group]]]
    return chosen


@kernel
def start_pass(market: Market, task: Pass, ledger: Ledger, standings: Standings) -> None:
    """Rank the pass's pairs, whose `log_now` is already set."""
    for group in range(len(task.sizes)):
        first, size = task.starts[group], task.sizes[group]
        for place in range(size - 1, -1, -1):
            _offer(market, task, ledger, task.heap[first + place])
            _settle(task, ledger, standings, group, task.heap[first + place], 0.0)
            _sink(task.heap, first, size, first + place, ledger.key)
        _stand(task, ledger, standings, group)


@kernel
def buy(market: Market, task: Pass, ledger: Ledger, standings: Standings, steps: Steps) -> int:
    """Buy until nothing more fits or `steps` is full, and return how many lots were written there."""
    count = 0
    while count < len(steps.pair):
        group = _next_group(task, ledger.key, standings)
        if group < 0:
            break
        first = task.starts[group]
        pair = task.heap[first]
        lot, cost, log_before = ledger.lot[pair], ledger.cost[pair], ledger.log_now[pair]
        # Since the offer, money may have run short, or other sites may have moved the item to another price.
        if cost <= ledger.money[0] + _ROUNDING and cost == _cost(market, ledger.bought, pair, lot):
            ledger.money[0] -= cost
            ledger.repairs[pair] += lot
            ledger.bought[market.item[pair]] += lot
            ledger.log_now[pair] = ledger.log_next[pair]
            steps.pair[count], steps.quantity[count], steps.cost[count] = pair, lot, cost
            count += 1
        _offer(market, task, ledger, pair)
        _settle(task, ledger, standings, group, pair, log_before)
        _sink(task.heap, first, task.sizes[group], first, ledger.key)
        _stand(task, ledger, standings, group)
    return count
