"""Hand out units one at a time, each to the pair that gains most: good stock, then repairs, then moves."""

from functools import reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rotable.compiled import inner, kernel
from rotable.models.arrays import Floats, Integers, run_starts, running_totals, totals
from rotable.models.horizon.objective import Costs
from rotable.models.horizon.outlook import LATER, SERVING, Outlook
from rotable.models.horizon.problem import Problem
from rotable.models.horizon.shortfalls import Each, Shortfalls, chance_short

# A unit with less chance than this of being needed, even at the last checkpoint, is not worth handling.
MIN_CHANCE = 1e-3
# How much the last checkpoint counts in choosing a site: enough to break ties.
LATER_TIE_BREAK = 1e-3
LONGEST_STRIDE = 8
FIRST_SERVING = SERVING.start
LOTS_AT_ONCE = 2_000


class SupplyState(NamedTuple):
    """What the kernels read, and the supply that they add to."""

    shortfalls: Shortfalls
    costs: Costs
    days: Floats
    span_days: Floats
    days_from_top: Floats
    parent: Integers
    supply: Integers


class Lots(NamedTuple):
    """Like units that a pair can give to itself or to any pair below it."""

    source: Integers
    ready_days: Floats
    quantity: Integers


class Units(NamedTuple):
    """Units in the order in which they were given."""

    lot: Integers
    pair: Integers
    gain: Floats  # weighted days of an end item, or of a backorder, up to the end of the serving days
    later_gain: Floats  # the same for one period around the last checkpoint, if no more is repaired
    chance: Floats  # that it is needed on a serving day
    later_chance: Floats

    def take(self, index: Integers | slice) -> "Units":
        return Units._make(column[index] for column in self)


def supply_state(problem: Problem, outlook: Outlook, costs: Costs, supply: Integers) -> SupplyState:
    return SupplyState(
        outlook.shortfalls,
        costs,
        outlook.days,
        outlook.span_days,
        outlook.days_from_top,
        problem.pairs.parent,
        supply.copy(),
    )


def good_stock(problem: Problem) -> Lots:
    """What sites hold or expect for the sites below them: the nearest holders first, then the earliest."""
    due, shared = problem.due_in, problem.supplies_others
    holders = np.flatnonzero(shared & (problem.pairs.net > 0))
    expected = shared[due.pair]
    source = np.concatenate([holders, due.pair[expected]])
    ready_days = np.concatenate([np.zeros(len(holders)), np.maximum(due.days[expected], 1e-6)])
    quantity = np.concatenate([problem.pairs.net[holders], due.quantity[expected]])
    order = np.lexsort((ready_days, -source))
    source, ready_days, quantity = source[order], ready_days[order], quantity[order]
    through = running_totals(source, quantity)
    whole = np.floor(through + 0.5) - np.floor(through - quantity + 0.5)
    return Lots(source, ready_days, whole.astype(np.int64))


def give(
    problem: Problem, state: SupplyState, lots: Lots, price: Floats, least: Integers, each: Each
) -> Units:
    """Give each lot's units by gain over price, while they may be needed or fewer than `least` are given."""
    item = problem.pairs.item[lots.source]
    last, work = problem.item_start[item + 1], np.empty((len(price), 4))
    useful = np.maximum(state.shortfalls.length[:, LATER] - state.supply[:, LATER], 0)
    by_item = totals(problem.pairs.item, useful, problem.item_count).astype(np.int64)
    is_first = np.diff(item, prepend=-1) != 0

    def give_some(bounds: tuple[int, int]) -> Units:
        some = slice(*bounds)
        wanted = by_item[item[some]] @ is_first[some] + least[some].sum()
        size = int(min(wanted, lots.quantity[some].sum(dtype=float)))
        units = Units(np.empty(size, np.int64), np.empty(size, np.int64), *np.empty((4, size)))
        count = _give(state, lots, bounds, last, price, least, problem.rules.period_days, units, work)
        return units.take(slice(count))

    # An item's lots lie together and touch no other's pairs, so the pieces can run side by side.
    cuts = np.unique(run_starts(item)[::LOTS_AT_ONCE])[1:].tolist()
    pieces = each(give_some, pairwise([0, *cuts, len(item)]))
    return Units._make((each if cuts else map)(np.concatenate, zip(*pieces, strict=True)))


@inner
def _rate(state: SupplyState, pair: int, checkpoint: int, supply: int) -> float:
    """The cost a day that one more unit removes."""
    shortfalls, costs = state.shortfalls, state.costs
    beyond = chance_short(shortfalls, pair, checkpoint, supply)
    rate = costs.per_backorder[pair, checkpoint] * beyond
    for backorder in range(costs.extra_length[pair, checkpoint]):
        if beyond < 1e-6:
            break
        further = chance_short(shortfalls, pair, checkpoint, supply + backorder + 1)
        rate += (beyond - further) * costs.extra[costs.extra_start[pair, checkpoint] + backorder]
        beyond = further
    return rate


@inner
def _gain(state: SupplyState, pair: int, arrival_days: float, added: int) -> float:
    """What one more unit gains, after `added` others."""
    gain = 0.0
    for checkpoint in range(LATER):
        span = state.span_days[pair, checkpoint]
        days = min(span, state.days[pair, checkpoint] + span / 2 - arrival_days)
        if days > 1e-9:
            gain += days * _rate(state, pair, checkpoint, state.supply[pair, checkpoint] + added)
    return gain


@inner
def _add(state: SupplyState, pair: int, arrival_days: float, change: int) -> None:
    for checkpoint in range(LATER + 1):
        if state.days[pair, checkpoint] >= arrival_days:
            state.supply[pair, checkpoint] += change


@inner
def _appraise(
    state: SupplyState, pair: int, arrival_days: float, period_days: float
) -> tuple[float, float, float]:
    """The pair's claim on the next unit, that unit's gain and its later gain."""
    supply = state.supply[pair, LATER]
    gain = run = claim = 0.0
    # With several to an end item, only the last unit of a run may bring one back.
    for added in range(min(state.costs.stride[pair], LONGEST_STRIDE)):
        run += _gain(state, pair, arrival_days, added)
        gain = run if added == 0 else gain
        claim = max(claim, run / (added + 1))
    later_gain = period_days * _rate(state, pair, LATER, supply)
    is_wanted = chance_short(state.shortfalls, pair, LATER, supply) >= MIN_CHANCE
    is_wanted = is_wanted and later_gain > 0 and arrival_days <= state.days[pair, LATER]
    return claim + LATER_TIE_BREAK * later_gain if is_wanted else 0.0, gain, later_gain


@kernel
def _give(
    state: SupplyState,
    lots: Lots,
    bounds: tuple[int, int],
    last: Integers,
    price: Floats,
    least: Integers,
    period_days: float,
    units: Units,
    work: Floats,
) -> int:
    """`work` holds each pair's claim for the money, its two gains, and whether the lot reaches it."""
    count = 0
    for lot in range(*bounds):
        source = lots.source[lot]
        leaves_days = lots.ready_days[lot] - state.days_from_top[source]
        for pair in range(source, last[lot]):
            parent = state.parent[pair]
            work[pair, 3] = pair == source or (parent >= source and work[parent, 3] > 0)
        changed = range(source, last[lot])
        for given in range(lots.quantity[lot]):
            for pair in changed:
                work[pair, 0] = -1.0
                if work[pair, 3] > 0:
                    arrival_days = leaves_days + state.days_from_top[pair]
                    claim, work[pair, 1], work[pair, 2] = _appraise(state, pair, arrival_days, period_days)
                    work[pair, 0] = claim / price[pair]
            best, best_claim = -1, -1.0
            for pair in range(source, last[lot]):
                if work[pair, 0] > best_claim:
                    best, best_claim = pair, work[pair, 0]
            if best < 0 or count == len(units.lot) or (best_claim <= 0 and given >= least[lot]):
                break
            units.lot[count], units.pair[count] = lot, best
            units.gain[count], units.later_gain[count] = work[best, 1], work[best, 2]
            chance = 0.0
            for checkpoint in range(FIRST_SERVING, LATER):
                chance += chance_short(state.shortfalls, best, checkpoint, state.supply[best, checkpoint])
            units.chance[count] = chance / (LATER - FIRST_SERVING)
            units.later_chance[count] = chance_short(state.shortfalls, best, LATER, state.supply[best, LATER])
            count += 1
            _add(state, best, leaves_days + state.days_from_top[best], 1)
            changed = range(best, best + 1)
    return count


class Moves(NamedTuple):
    """Single units to move between sibling sites."""

    giver: Integers
    taker: Integers
    gain: Floats


def lateral_moves(problem: Problem, state: SupplyState, least_gain: float) -> Moves:
    """Move a unit where the taker gains at least `least_gain` more than the giver loses."""
    pairs = problem.pairs
    siblings = np.flatnonzero((pairs.parent >= 0) & ~problem.supplies_others)
    siblings = siblings[np.argsort(pairs.parent[siblings], kind="stable")]
    bounds = np.flatnonzero(np.diff(pairs.parent[siblings], prepend=-1, append=-1))
    spare = np.maximum(np.minimum(pairs.on_hand, pairs.net), 0)
    useful = reduce(np.maximum, (state.shortfalls.length - state.supply).T).clip(0)
    size = int(min(spare[siblings].sum(), useful.sum()))
    moves = Moves(np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size))
    work = np.empty((2, len(spare)))
    count = _move(state, siblings, bounds, spare, pairs.ship_days, least_gain, moves, work)
    return Moves(moves.giver[:count], moves.taker[:count], moves.gain[:count])


@kernel
def _move(
    state: SupplyState,
    siblings: Integers,
    bounds: Integers,
    spare: Integers,
    ship_days: Floats,
    least_gain: float,
    moves: Moves,
    work: Floats,
) -> int:
    count = 0
    for family in range(len(bounds) - 1):
        giver = taker = -1
        while count < len(moves.gain):
            for index in range(bounds[family], bounds[family + 1]):
                pair = siblings[index]
                if giver < 0 or pair in (giver, taker):
                    for side in range(2):  # what one more gains, and what one fewer loses
                        work[side, pair] = _gain(state, pair, ship_days[pair] * (1 - side), -side)
            giver = taker = -1
            for index in range(bounds[family], bounds[family + 1]):
                pair = siblings[index]
                if taker < 0 or work[0, pair] > work[0, taker]:
                    taker = pair
            for index in range(bounds[family], bounds[family + 1]):
                pair = siblings[index]
                if pair != taker and spare[pair] > 0 and (giver < 0 or work[1, pair] < work[1, giver]):
                    giver = pair
            if giver < 0 or work[0, taker] - work[1, giver] < least_gain:
                break
            moves.giver[count], moves.taker[count] = giver, taker
            moves.gain[count] = work[0, taker] - work[1, giver]
            count += 1
            spare[giver] -= 1
            spare[taker] = 0
            for side in range(2):
                pair = giver if side else taker
                _add(state, pair, ship_days[pair] * (1 - side), 1 - 2 * side)
    return count
