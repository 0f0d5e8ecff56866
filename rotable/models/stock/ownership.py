"""From what a fleet owns to a plan's levels: what to move, what to buy first, and what is left over."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rotable.models.stock.optimiser import Goal, Plan, plan_at

# A family stays where it is unless moving it removes more backorders than this.
WORTH_MOVING = 1e-4
MAX_TRANCHES = 200


class Lines(NamedTuple):
    """Units that come from one place and go to a pair."""

    source: np.ndarray
    pair: np.ndarray
    quantity: np.ndarray


@dataclass(frozen=True)
class Changes:
    plan: Plan  # with the excess left where it is
    moves: Lines  # from pairs
    purchases: Lines  # from items, best first
    excess: np.ndarray  # per pair


def changes_for(plan: Plan, goal: Goal) -> Changes:
    """Keep all that is owned, move no more than helps, and rank what is bought."""
    model = plan.frontier.model
    problem, useful = model.problem, plan.outcome.stock
    spare = np.maximum(np.bincount(problem.item, problem.owned - useful), 0).astype(np.int64)
    is_computed = np.isin(np.arange(len(useful)), model.pairs)
    for family in model.candidates:
        is_computed[family.pairs] = False
    excess = first_units(problem.item, np.maximum(problem.owned - useful, 0), spare)
    stock = np.where(is_computed, np.minimum(useful + excess, problem.high), useful)
    kept = plan_at(plan.frontier, plan.choice, np.where(is_computed & _may_stay(plan), problem.owned, stock))
    if goal.test and not goal.test(kept.service):
        kept = plan_at(plan.frontier, plan.choice, stock)

    change = kept.outcome.stock - problem.owned
    movable = np.minimum(*(np.bincount(problem.item, np.maximum(side, 0)) for side in (change, -change)))
    leaving, arriving = (
        first_units(problem.item, np.maximum(side, 0), movable) for side in (-change, change)
    )
    by_item = np.argsort(problem.item, kind="stable")
    source, target, quantity = match(leaving[by_item], arriving[by_item])
    moves = Lines(by_item[source], by_item[target], quantity)
    return Changes(kept, moves, _purchases(plan, np.maximum(change, 0) - arriving), excess)


def _may_stay(plan: Plan) -> np.ndarray:
    """Per pair, whether its family buys nothing and does about as well where it is."""
    model, problem = plan.frontier.model, plan.frontier.guide.problem
    pairs = np.arange(len(problem.item))
    now, then = (
        problem.loss(pairs, np.nan_to_num(outcome.holes))
        for outcome in (model.evaluate(problem.today, cannibalized=False)[0], plan.outcome)
    )
    is_bought = np.bincount(problem.item, plan.outcome.stock - problem.owned)[problem.item] > 0
    must_change = is_bought | (problem.owned < problem.low) | (problem.owned > problem.high)
    gain = np.bincount(problem.family, np.where(must_change, np.inf, now - then))
    return gain[problem.family] < WORTH_MOVING * problem.weight.max()


def placed_units(item: np.ndarray, levels: np.ndarray, held: np.ndarray) -> np.ndarray:
    """The levels, changed as little as possible to add up to each item's units. NaN stands for the level.

    What a site holds differs from its level by whatever is under way, so only the totals are compared.
    """
    gap = np.where(np.isnan(held), 0, held - levels).astype(np.int64)
    total = np.bincount(item, gap).astype(np.int64)
    placed = levels + first_units(item, np.maximum(gap, 0), np.maximum(total, 0))
    placed -= first_units(item, np.clip(-gap, 0, levels), np.maximum(-total, 0))
    beyond = np.bincount(item, placed - levels - gap).astype(np.int64)
    return placed - first_units(item, placed, beyond)


def first_units(item: np.ndarray, units: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """So many of each item's units, taken from the pairs that have most."""
    order = np.lexsort((-units, item))
    item, before = item[order], np.cumsum(units[order]) - units[order]
    taken = np.empty(len(units), np.int64)
    taken[order] = np.clip(wanted[item] - (before - before[np.searchsorted(item, item)]), 0, units[order])
    return taken


def match(supply: np.ndarray, demand: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Pair off two lists of quantities with one total, in order: positions in each, and the quantity."""
    supplied, demanded = np.cumsum(supply), np.cumsum(demand)
    ends = np.union1d(supplied, demanded)
    ends = ends[ends > 0]
    return np.searchsorted(supplied, ends), np.searchsorted(demanded, ends), np.diff(ends, prepend=0)


def _purchases(plan: Plan, bought: np.ndarray) -> Lines:
    """Rank each unit by how early on the curve it is bought for good."""
    frontier, problem = plan.frontier, plan.frontier.model.problem
    last = int(np.searchsorted(frontier.merged.cost, plan.cost, side="right"))
    steps = np.unique(np.linspace(0, max(last - 1, 0), MAX_TRANCHES).astype(int))
    held = frontier.units(frontier.merged.points_after(steps)) - np.bincount(problem.item, problem.owned)
    so_far = np.maximum([*held, np.bincount(problem.item, bought)], 0).astype(np.int64)
    so_far = np.minimum.accumulate(so_far[::-1])[::-1]
    added = np.diff(so_far, axis=0, prepend=0).T
    item, tranche = np.nonzero(added)
    by_item = np.lexsort((-bought, problem.item))
    lot, target, quantity = match(added[item, tranche], bought[by_item])
    order = np.lexsort((problem.price[by_item[target]], tranche[lot]))
    return Lines(item[lot][order], by_item[target][order], quantity[order])
