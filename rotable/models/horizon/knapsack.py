"""Choose how far to go down each item's list of repairs, within a budget and a number of repairs.

With money alone that is the problem of `models.budget`. A limit on repairs that binds is a second constraint,
which it cannot take. That enters as a surcharge on each repair, and the last money is then spent by dynamic
programming (Nemhauser and Ullmann 1969) over the items nearest the cut-off, exactly in a small problem.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rotable.compiled import kernel
from rotable.models.arrays import Floats, Integers, run_starts, running_totals
from rotable.models.budget import Hulls, Merged, convex_hull, efficient_rows

CORE_ITEMS = 12  # on each side of the cut-off
CORE_REACH = 12  # repairs more or fewer
MAX_STATES = 1_000
SURCHARGE_STEPS = 12
FREE = 1e-9


@dataclass(frozen=True)
class Offers:
    """Single repairs, grouped by item. One can be had only with those before it in its item."""

    item: Integers
    value: Floats
    cost: Floats

    @cached_property
    def place(self) -> Integers:
        return np.arange(len(self.item)) - run_starts(self.item)

    @cached_property
    def item_count(self) -> int:
        return int(self.item.max(initial=-1)) + 1

    def slopes(self, surcharge: float = 0.0) -> Floats:
        """Value per unit of money, averaged over runs that pay only together."""
        last, slope = convex_hull(self.place == 0, self.value, np.maximum(self.cost + surcharge, FREE))
        return np.repeat(slope, np.diff(last, prepend=-1))


def best_first(slopes: Floats) -> Integers:
    return np.argsort(-slopes, kind="stable")


def choose(offers: Offers, budget: float, most: int) -> NDArray[np.bool_]:
    """Which offers to take."""
    slopes = offers.slopes()
    order = best_first(slopes)
    counts = fill(offers, order, budget, most)
    if counts.sum() >= most and len(offers.item) > most:
        slopes, counts = _with_surcharge(offers, budget, most, slopes, counts)
    elif len(order):
        best = fill(offers, order, budget, most, start=_for_money_alone(offers, budget))
        taken = offers.place < best[offers.item]
        if best.sum() <= most and offers.cost[taken].sum() <= budget:
            return taken
    return offers.place < _improve(offers, slopes, counts, budget, most)[offers.item]


def _for_money_alone(offers: Offers, budget: float) -> Integers:
    """Each item's number of repairs. Its front begins at none, and skips any number before a free repair."""
    sizes = np.bincount(offers.item)
    first = np.cumsum(sizes) - sizes
    item = np.repeat(np.arange(len(sizes)), sizes + 1)
    cost, value = (running_totals(item, np.insert(each, first, 0)) for each in (offers.cost, offers.value))
    loss = value[first + sizes + np.arange(len(sizes))][item] - value
    kept = np.flatnonzero((np.diff(cost, append=0) > 0) | (np.diff(item, append=-1) != 0))
    merged = Merged([Hulls(np.bincount(item[kept]), cost[kept], loss[kept])])
    return (kept - run_starts(item)[kept])[merged.first + merged.best(budget).points]


def fill(offers: Offers, order: Integers, budget: float, most: int, start: Integers | int = 0) -> Integers:
    """Each item's number of repairs, taking in order whatever still fits."""
    counts = np.full(offers.item_count, start, np.int64)
    _fill(order, offers.item, offers.place, offers.cost, float(budget), most, counts)
    return counts


def _value(offers: Offers, counts: Integers) -> float:
    return float(offers.value[offers.place < counts[offers.item]].sum())


def _with_surcharge(
    offers: Offers, budget: float, most: int, slopes: Floats, counts: Integers
) -> tuple[Floats, Integers]:
    """Bisect for the surcharge at which the money and the repairs run out together."""
    low, high = np.log(max(offers.cost.mean(), FREE)) + np.array([-8.0, 8.0])
    for _ in range(SURCHARGE_STEPS):
        middle = (low + high) / 2
        tried_slopes = offers.slopes(float(np.exp(middle)))
        order = best_first(tried_slopes)
        tried = fill(offers, order, budget, most)
        if _value(offers, tried) > _value(offers, counts):
            slopes, counts = tried_slopes, tried
        low, high = (middle, high) if offers.cost[order[:most]].sum() <= budget else (low, middle)
    return slopes, counts


def _core(offers: Offers, slopes: Floats, counts: Integers, budget: float) -> Integers:
    """The items whose last repair taken is the worst, or whose next is the best."""
    following = offers.place - counts[offers.item]
    last, next_ = np.flatnonzero(following == -1), np.flatnonzero((following == 0) & (offers.cost <= budget))
    worst = last[np.argsort(slopes[last], kind="stable")[:CORE_ITEMS]]
    best = next_[best_first(slopes[next_])[:CORE_ITEMS]]
    return np.unique(offers.item[np.concatenate([worst, best])])


def _improve(offers: Offers, slopes: Floats, counts: Integers, budget: float, most: int) -> Integers:
    """Choose the core items' counts afresh, with the money that the others leave."""
    core = _core(offers, slopes, counts, budget)
    fresh = counts.copy()
    fresh[core] = np.maximum(counts[core] - CORE_REACH, 0)
    kept, taken = offers.place < fresh[offers.item], offers.place < counts[offers.item]
    first = np.searchsorted(offers.item, core)
    last = np.minimum(first + counts[core] + CORE_REACH, np.searchsorted(offers.item, core, side="right"))
    options = []
    for run in map(slice, first + fresh[core], last):
        steps = np.column_stack([offers.cost[run], offers.value[run], np.ones(run.stop - run.start)])
        options.append(np.vstack([np.zeros(3), np.cumsum(steps, axis=0)]))
    better = _best_options(
        options,
        money=budget - offers.cost[kept].sum(),
        room=most - int(kept.sum()),
        to_beat=offers.value[taken & ~kept].sum(),
        cut_off=slopes[~taken].max(initial=0.0),
    )
    if better is None:
        return counts
    fresh[core] += better
    fresh = fill(offers, best_first(slopes), budget, most, start=fresh)
    return fresh if offers.cost[offers.place < fresh[offers.item]].sum() <= budget else counts


def _best_options(
    options: list[Floats], money: float, room: int, to_beat: float, cut_off: float
) -> Integers | None:
    """One row (cost, value, repairs) of each table, or None if no choice that fits is worth more."""
    # Charging money at any price bounds what a partial choice can still become.
    surplus = np.array([-cut_off, 1.0, 0.0])
    best_surplus = np.array([(table @ surplus).max() for table in options])
    still_possible = cut_off * money + best_surplus.sum() - np.cumsum(best_surplus)
    by_count = room < sum(map(len, options))
    states, choices = np.zeros((1, 3)), np.zeros((1, 0), np.int64)
    for table, bound in zip(options, still_possible, strict=True):
        merged = (states[:, None] + table).reshape(-1, 3)
        alive = np.flatnonzero(
            (merged[:, 0] <= money) & (merged[:, 2] <= room) & (merged @ surplus + bound > to_beat)
        )
        if not len(alive):
            return None
        alive = alive[_undominated(merged[alive], by_count)]
        states = merged[alive]
        choices = np.column_stack([choices[alive // len(table)], alive % len(table)])
    best = np.argmax(states[:, 1])
    return choices[best] if states[best, 1] > to_beat else None


def _undominated(states: Floats, by_count: bool) -> Integers:
    """The states that no cheaper one beats, thinned evenly when they are too many."""
    group = states[:, 2] if by_count else np.zeros(len(states))
    # Each number of repairs is moved to a range of its own, in both cost and value.
    cost, value = (column + group * (np.ptp(column) + 1) for column in states.T[:2])
    survivors = efficient_rows(cost, -value)
    if len(survivors) > MAX_STATES:
        survivors = survivors[np.linspace(0, len(survivors) - 1, MAX_STATES).astype(np.int64)]
    return survivors


@kernel
def _fill(
    order: Integers, item: Integers, place: Integers, cost: Floats, budget: float, most: int, counts: Integers
) -> None:
    spent, taken = 0.0, 0
    for offer in range(len(item)):
        if place[offer] < counts[item[offer]]:
            spent += cost[offer]
            taken += 1
    for offer in order:
        if place[offer] == counts[item[offer]] and spent + cost[offer] <= budget and taken < most:
            counts[item[offer]] += 1
            spent += cost[offer]
            taken += 1
