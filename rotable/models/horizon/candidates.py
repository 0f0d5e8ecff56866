"""Every repair worth considering, with its price and its value, once the good stock has been given out."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rotable.compiled import inner, kernel
from rotable.models.arrays import Floats, Integers, run_starts, share_of
from rotable.models.horizon.knapsack import FREE
from rotable.models.horizon.objective import Costs
from rotable.models.horizon.outlook import LATER, LATER_PERIODS, SERVING, SERVING_SHARES, Outlook
from rotable.models.horizon.pooling import TINY
from rotable.models.horizon.problem import UNLIMITED, Problem
from rotable.models.horizon.shortfalls import Each, Shortfalls, shortfall
from rotable.models.horizon.units import (
    FIRST_SERVING,
    LATER_TIE_BREAK,
    Lots,
    Units,
    give,
    good_stock,
    supply_state,
)

# The periods for which a unit is credited with saving later money, or with its later use if that is less.
CARRIED_PERIODS = 1.0
# The budgets whose repairs will have arrived by the last checkpoint, for each that has by the serving ones.
LATER_BUDGETS = 1 + LATER_PERIODS - SERVING_SHARES.mean()


@dataclass(frozen=True)
class Candidates:
    """Single repairs by item, each item's in the order in which it would get them."""

    stock_lots: Lots
    stock: Units
    supply: Integers  # with the good stock given out and no repair
    repairs: Units
    item: Integers
    has_carcass: NDArray[np.bool_]
    cost: Floats  # NaN without a price
    value: Floats

    def place(self, index: Integers) -> Integers:
        """Of these repairs, within their items."""
        return index - np.searchsorted(self.item, self.item[index])

    def supply_with(self, chosen: Integers) -> Integers:
        supply = self.supply.copy()
        pairs, quantity = np.unique(self.repairs.pair[chosen], return_counts=True)
        supply[pairs, SERVING.start :] += quantity[:, None]
        return supply


def pinned_quantities(problem: Problem) -> Integers:
    """By item; -1 where the planner is free."""
    quantities = np.full(problem.item_count, -1)
    quantities[list(problem.rules.pinned)] = list(problem.rules.pinned.values())
    return quantities


def list_candidates(problem: Problem, outlook: Outlook, costs: Costs, each: Each) -> Candidates:
    pairs = problem.pairs
    state = supply_state(problem, outlook, costs, outlook.supply)
    stock_lots = good_stock(problem)
    stock = give(
        problem, state, stock_lots, np.ones(len(pairs.item)), np.zeros_like(stock_lots.quantity), each
    )
    supply = state.supply.copy()

    lots, lot_has_carcass = _repair_lots(problem, outlook)
    least = np.maximum(pinned_quantities(problem)[pairs.item[lots.source]], 0) * lot_has_carcass
    # An unpriced site is served last, so that it never stands before a priced one in its item's list.
    price = np.nan_to_num(np.maximum(pairs.repair_cost, FREE), nan=1e30)
    repairs = give(problem, state, lots, np.where(pairs.is_barred, np.inf, price), least, each)
    pools = outlook.pools
    _revalue(repairs, pools.pool[repairs.pair], pools.shortfalls, pools.cover(supply), pools.hindsight)
    repairs = repairs.take(_by_item(problem, repairs, lot_has_carcass, price))
    item = pairs.item[repairs.pair]
    cost = _stepped_costs(problem, item, pairs.repair_cost[repairs.pair])
    value = repairs.gain + _carried_value(problem, repairs, cost)
    return Candidates(stock_lots, stock, supply, repairs, item, lot_has_carcass[repairs.lot], cost, value)


def _repair_lots(problem: Problem, outlook: Outlook) -> tuple[Lots, NDArray[np.bool_]]:
    """Two lots for each top: its carcasses, then the repairs that it could use if it had more."""
    tops = problem.generations[0]
    carcasses = problem.pairs.carcasses[tops]
    quantity = np.column_stack([carcasses, np.where(carcasses < UNLIMITED, UNLIMITED, 0)]).ravel()
    source, has_carcass = np.repeat(tops, 2), np.tile([True, False], len(tops))
    used = quantity > 0
    return Lots(source[used], outlook.lead_days[source[used]], quantity[used]), has_carcass[used]


@kernel
def _revalue(
    repairs: Units, pool: Integers, shortfalls: Shortfalls, cover: Integers, hindsight: Floats
) -> None:
    """Revalue repairs, in the order given, for the chance that some other site needs them."""
    first, gain_left, chance_left, later_gain_left, later_chance_left = len(pool), 0.0, 0.0, 0.0, 0.0
    for unit in range(len(pool) - 1, -1, -1):
        own = pool[unit]
        if unit < first:
            gain_left = chance_left = later_gain_left = later_chance_left = 0.0
            while first > 0 and pool[first - 1] == own:
                first -= 1
        serving = needed = 0.0
        for checkpoint in range(FIRST_SERVING, LATER + 1):
            serving += needed
            units = cover[own, checkpoint] + unit - first
            needed = shortfall(shortfalls, own, checkpoint, units) - shortfall(
                shortfalls, own, checkpoint, units + 1
            )
        gain, chance = repairs.gain[unit], repairs.chance[unit]
        gain_left, chance_left = gain_left + gain, chance_left + chance
        added = hindsight[own] * (serving / (LATER - FIRST_SERVING) - chance)
        repairs.gain[unit] = _with_more_chance(gain, chance, gain_left, chance_left, added)
        repairs.chance[unit] += added
        gain, chance = repairs.later_gain[unit], repairs.later_chance[unit]
        later_gain_left, later_chance_left = later_gain_left + gain, later_chance_left + chance
        added = hindsight[own] * (needed - chance)
        repairs.later_gain[unit] = _with_more_chance(gain, chance, later_gain_left, later_chance_left, added)


@inner
def _with_more_chance(
    gain: float, chance: float, gain_left: float, chance_left: float, added: float
) -> float:
    """Added chance is another site's need, so it is worth what the remaining units are, if that is less."""
    return max(gain + added * min(gain / max(chance, TINY), gain_left / max(chance_left, TINY)), 0.0)


def _by_item(
    problem: Problem, repairs: Units, lot_has_carcass: NDArray[np.bool_], price: Floats
) -> Integers | slice:
    """Interleave the lots of an item that has several tops, keeping each lot's own order."""
    if np.diff(problem.pairs.item[problem.generations[0]]).all():
        return slice(None)
    claim = (repairs.gain + LATER_TIE_BREAK * repairs.later_gain) / price[repairs.pair]
    rank = np.argsort(np.argsort(-claim, kind="stable"))
    worst_so_far = np.maximum.accumulate(rank + repairs.lot * len(rank)) - repairs.lot * len(rank)
    return np.lexsort((worst_so_far, ~lot_has_carcass[repairs.lot], problem.pairs.item[repairs.pair]))


def _stepped_costs(problem: Problem, item: Integers, plain_cost: Floats) -> Floats:
    steps = problem.rules.price_steps
    if steps is None or not len(steps.price):
        return plain_cost
    step_item = np.repeat(np.arange(len(steps.starts) - 1), np.diff(steps.starts))
    number = np.arange(len(item)) - run_starts(item) + 1
    keys = step_item * UNLIMITED + np.clip(steps.from_quantity, 0, UNLIMITED - 1)
    step = np.searchsorted(keys, item * UNLIMITED + number, side="right") - 1
    applies = (step >= 0) & (step_item[step] == item) & ~np.isnan(plain_cost)
    return np.where(applies, steps.price[step], plain_cost)


def _carried_value(problem: Problem, repairs: Units, cost: Floats) -> Floats:
    """A unit that later periods would have repaired anyway saves their money; any other is worth its use.

    This keeps a fleet that is running down its shelves from sinking today's money in slow movers.
    """
    cost = np.where(np.isnan(cost), 0.0, np.maximum(cost, FREE))
    later_cut_off = _cut_off(share_of(repairs.later_gain, cost), cost, LATER_BUDGETS * problem.rules.budget)
    saved = np.minimum(repairs.later_gain, later_cut_off * cost)
    return CARRIED_PERIODS * saved + LATER_TIE_BREAK * repairs.later_gain


def _cut_off(slope: Floats, cost: Floats, money: float) -> float:
    """The slope of the best repair that the money does not reach, or 0. Halving is quicker than sorting."""
    while len(slope) > 1:
        worse, better = np.split(np.argpartition(slope, len(slope) // 2), [len(slope) // 2])
        spent = cost[better].sum()
        kept, money = (better, money) if spent > money else (worse, money - spent)
        slope, cost = slope[kept], cost[kept]
    return float(slope[cost > money].sum())
