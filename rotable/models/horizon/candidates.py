"""Every repair worth considering, with its price and its value, once the good stock has been given out."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rotable.models.arrays import Floats, Integers, earlier_equals, run_starts, running_totals
from rotable.models.horizon.knapsack import FREE
from rotable.models.horizon.objective import Costs
from rotable.models.horizon.outlook import LATER, LATER_PERIODS, SERVING, SERVING_SHARES, Outlook
from rotable.models.horizon.pooling import TINY
from rotable.models.horizon.problem import UNLIMITED, Problem
from rotable.models.horizon.units import LATER_TIE_BREAK, Lots, Units, give, good_stock, supply_state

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

    @cached_property
    def place(self) -> Integers:
        return np.arange(len(self.item)) - run_starts(self.item)

    def supply_with(self, chosen: Integers) -> Integers:
        supply = self.supply.copy()
        supply[:, SERVING.start :] += np.bincount(self.repairs.pair[chosen], minlength=len(supply))[:, None]
        return supply


def pinned_quantities(problem: Problem) -> Integers:
    """By item; -1 where the planner is free."""
    quantities = np.full(problem.item_count, -1)
    quantities[list(problem.rules.pinned)] = list(problem.rules.pinned.values())
    return quantities


def list_candidates(problem: Problem, outlook: Outlook, costs: Costs) -> Candidates:
    pairs = problem.pairs
    state = supply_state(problem, outlook, costs, outlook.supply)
    stock_lots = good_stock(problem)
    stock = give(problem, state, stock_lots, np.ones(len(pairs.item)), np.zeros_like(stock_lots.quantity))
    supply = state.supply.copy()

    lots, lot_has_carcass = _repair_lots(problem, outlook)
    least = np.maximum(pinned_quantities(problem)[pairs.item[lots.source]], 0) * lot_has_carcass
    # An unpriced site is served last, so that it never stands before a priced one in its item's list.
    price = np.nan_to_num(np.maximum(pairs.repair_cost, FREE), nan=1e30)
    repairs = _pooled(
        outlook, supply, give(problem, state, lots, np.where(pairs.is_barred, np.inf, price), least)
    )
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


def _pooled(outlook: Outlook, supply: Integers, repairs: Units) -> Units:
    """Revalue repairs, in the order given, for the chance that some other site needs them."""
    pools = outlook.pools
    pool = pools.pool[repairs.pair]
    cover = pools.cover(supply)[pool] + earlier_equals(pool)[:, None]
    needed = pools.shortfalls.chance_short(cover, pool)
    added = pools.hindsight[pool] * (needed[:, SERVING].mean(axis=1) - repairs.chance)
    later_added = pools.hindsight[pool] * (needed[:, LATER] - repairs.later_chance)
    return repairs._replace(
        gain=_with_more_chance(pool, repairs.gain, repairs.chance, added),
        later_gain=_with_more_chance(pool, repairs.later_gain, repairs.later_chance, later_added),
        chance=repairs.chance + added,
    )


def _with_more_chance(pool: Integers, gain: Floats, chance: Floats, added: Floats) -> Floats:
    """Added chance is another site's need, so it is worth what the remaining units are, if that is less."""
    gain_left, chance_left = (running_totals(pool[::-1], values[::-1])[::-1] for values in (gain, chance))
    worth = np.minimum(gain / np.maximum(chance, TINY), gain_left / np.maximum(chance_left, TINY))
    return np.maximum(gain + added * worth, 0)


def _by_item(problem: Problem, repairs: Units, lot_has_carcass: NDArray[np.bool_], price: Floats) -> Integers:
    """Interleave the lots of an item that has several tops, keeping each lot's own order."""
    if np.diff(problem.pairs.item[problem.generations[0]]).all():
        return np.arange(len(repairs.lot))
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
    cost = np.nan_to_num(np.maximum(cost, FREE), nan=0.0)
    priced = np.flatnonzero(cost > 0)
    order = priced[np.argsort(-repairs.later_gain[priced] / cost[priced], kind="stable")]
    beyond = order[np.cumsum(cost[order]) > LATER_BUDGETS * problem.rules.budget][:1]
    later_cut_off = float((repairs.later_gain[beyond] / cost[beyond]).sum())
    saved = np.minimum(repairs.later_gain, later_cut_off * cost)
    return CARRIED_PERIODS * saved + LATER_TIE_BREAK * repairs.later_gain
