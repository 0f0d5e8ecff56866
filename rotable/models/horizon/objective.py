"""Availability at the serving checkpoints, and what one more backorder would cost it.

Costs are in weighted end items down. They are slopes taken at a reference supply, which makes the objective
add over pairs; the planner takes them again at its own answer.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from rotable.compiled import inner, kernel
from rotable.models.arrays import Floats, Integers, column_totals, share_of, totals
from rotable.models.availability import ALL_MISSING, LOAN_WEIGHT, holes_hidden
from rotable.models.horizon.outlook import LATER, SERVING, Outlook
from rotable.models.horizon.problem import Problem
from rotable.models.horizon.shortfalls import Shortfalls, chance_short
from rotable.models.placing import as_missing, at_most_held, fill_steps

# Where each end item has several holes, filling one gains almost nothing. It is still credited with this
# share of an even split, so that a grounded site is not written off.
SHARED_CREDIT = 0.25
# A backorder that cannibalisation or deferral hides still costs labour, and may yet surface.
HIDDEN_BACKORDER_COST = 0.02
# An SRU's shortage matters somewhat even while its parent has spares: it drains them.
MIN_PARENT_NEED = 0.1
# Among equal shortages, the deepest holes are filled first.
DEPTH_TIE_BREAK = 1e-6
ROUNDING = 1e-9
MAX_INDENTURES = 32


class Costs(NamedTuple):
    """The cost of backorders at each pair and checkpoint."""

    per_backorder: Floats
    # Under cannibalisation the n-th backorder costs extra[extra_start + n - 1], or the last of them.
    extra: Floats
    extra_start: Integers
    extra_length: Integers
    stride: Integers  # by pair: the backorders that ground one more end item


class Forecast(NamedTuple):
    availability: float  # weighted share of end items up; NaN where no fleet is known
    backorders: float  # expected, all pairs together
    loss: float  # what the planner minimises


def predict(problem: Problem, outlook: Outlook, supply: Integers) -> Forecast:
    """Means over the days that this period's repairs serve."""
    fleets, outlook, supply = problem.end_items, outlook.serving, np.ascontiguousarray(supply[:, SERVING])
    backorders, share = outlook.backorders(supply), outlook.grounding_share(supply)
    if problem.fleets.cannibalize:
        up = fleets.cannibalized(_levels(problem, outlook, supply).at_most)
    else:
        up = fleets.availability(_missing(problem, outlook, supply, backorders * share)[0])
    weighted_up = float(fleets.weight @ (fleets.count * up.mean(axis=1)))
    weighted_count = float(fleets.weight @ fleets.count)
    mean_backorders = _row_means(backorders)
    loss = weighted_count - weighted_up + float(problem.pairs.backorder_weight @ mean_backorders)
    if outlook.older:
        on_loan = backorders * (outlook.grounding_share(supply, LOAN_WEIGHT) - share)
        loss += float(_grounding_weight(problem, outlook)[:, 0] @ _row_means(on_loan))
    availability = weighted_up / weighted_count if weighted_count else np.nan
    return Forecast(availability, float(mean_backorders.sum()), loss)


def _row_means(values: Floats) -> Floats:
    """NumPy's own is slow over so few columns."""
    return reduce(np.add, values.T) / values.shape[1]


def _missing(problem: Problem, outlook: Outlook, supply: Integers, holes: Floats) -> tuple[Floats, Floats]:
    """By link, the share of positions that count as empty, and what a further hole counts for."""
    fleets, links = problem.end_items, problem.end_items.redundant
    missing = fleets.missing(holes)
    slope = np.ones_like(missing)
    if len(links):
        pair = fleets.pair[links]
        share = np.maximum(share_of(holes[pair], outlook.shortfalls.expected(supply[pair], pair)), ROUNDING)
        parts = np.column_stack([pair, fleets.per_unit[links], fleets.each("tolerated")[links]])
        found = _redundant(outlook.shortfalls, supply, parts, fleets.installed[links, None] / share)
        missing[links], slope[links] = found[0], np.maximum(found[1], HIDDEN_BACKORDER_COST)
    return np.minimum(missing, ALL_MISSING), slope


@kernel
def _redundant(shortfalls: Shortfalls, supply: Integers, parts: Floats, positions: Floats) -> Floats:
    found = np.zeros((2, len(parts), supply.shape[1]))
    for part in range(len(parts)):
        pair, per_unit, tolerated = int(parts[part, 0]), parts[part, 1], parts[part, 2]
        for checkpoint in range(supply.shape[1]):
            units = supply[pair, checkpoint]
            steps, down, last = np.empty(max(shortfalls.length[pair, checkpoint] - units, 1)), 0.0, 0.0
            fill_steps(positions[part, checkpoint], per_unit, tolerated, steps)
            short = beyond = chance_short(shortfalls, pair, checkpoint, units)
            for holes in range(len(steps)):
                further = chance_short(shortfalls, pair, checkpoint, units + holes + 1)
                down, last = down + steps[holes] * beyond, last + steps[holes] * (beyond - further)
                beyond = further
            # The last hole's share of the end items still up, over that of a hole in a part that is needed.
            slope = last / max(short * (1 - down), ROUNDING) * positions[part, checkpoint] / per_unit
            missing = as_missing(down, per_unit)
            found[0, part, checkpoint] = missing
            found[1, part, checkpoint] = slope * (1 - missing) if missing < ALL_MISSING else 1.0
    return found


def first_costs(problem: Problem, outlook: Outlook) -> Costs:
    """Costs that need no plan yet: every hole that grounds has an end item of its own."""
    grounding = _grounding_weight(problem, outlook) * counted_share(outlook, outlook.supply)
    return _linear(problem, outlook, outlook.supply, grounding)


def counted_share(outlook: Outlook, supply: Integers) -> Floats:
    """What a backorder costs, beside one that grounds an end item from first to last."""
    return np.maximum(outlook.grounding_share(supply, LOAN_WEIGHT), HIDDEN_BACKORDER_COST)


def costs_at(problem: Problem, outlook: Outlook, supply: Integers) -> Costs:
    if problem.fleets.cannibalize:
        return _cannibalized_costs(problem, outlook, supply)
    fleets = problem.end_items
    missing, slope = _missing(problem, outlook, supply, _holes(outlook, supply))
    holes = column_totals(fleets.fleet, fleets.per_unit[:, None] * missing, len(fleets.count))
    otherwise_up = fleets.availability(missing)[fleets.fleet] / (1 - missing)
    credit = np.maximum(otherwise_up, SHARED_CREDIT / (1 + holes[fleets.fleet]))
    credit *= slope * (fleets.weight[fleets.fleet] * fleets.share)[:, None]
    grounding = column_totals(fleets.pair, credit, len(supply)) * counted_share(outlook, supply)
    return _linear(problem, outlook, supply, grounding)


def _holes(outlook: Outlook, supply: Integers) -> Floats:
    return outlook.backorders(supply) * outlook.grounding_share(supply)


def _grounding_weight(problem: Problem, outlook: Outlook) -> Floats:
    fleets = problem.end_items
    weight = totals(fleets.pair, fleets.weight[fleets.fleet] * fleets.share, len(outlook.days))
    return weight[:, None] * np.ones_like(outlook.days)


def _linear(problem: Problem, outlook: Outlook, supply: Integers, grounding: Floats) -> Costs:
    cost = grounding + problem.pairs.backorder_weight[:, None]
    cost += _held_up_repairs(problem, outlook, supply, cost)
    nothing = np.zeros(supply.shape, np.int64)
    return Costs(_held_level(cost), np.zeros(0), nothing, nothing, np.ones(len(supply), np.int64))


def _held_level(values: Floats) -> Floats:
    """The reference supply lacks later periods' repairs, so its last checkpoint says nothing about costs."""
    values[:, LATER] = _row_means(values[:, SERVING])
    return values


def _held_up_repairs(problem: Problem, outlook: Outlook, supply: Integers, own_cost: Floats) -> Floats:
    """An SRU's backorder keeps a unit of one of its parents off the shelf, here or at a site below."""
    links, size = problem.sub_parts, len(supply)
    held_up = np.zeros_like(own_cost)
    if not len(links.child_pair):
        return held_up
    need = np.maximum(outlook.shortfalls.chance_short(supply - 1), MIN_PARENT_NEED)
    flow = links.failure_share * (_demand_below(problem)[links.parent_pair] + ROUNDING)
    share = flow / np.maximum(totals(links.child_pair, flow, size), ROUNDING**2)[links.child_pair]
    for _ in range(MAX_INDENTURES):
        worth = (own_cost + held_up) * need
        for generation in reversed(problem.generations[1:]):
            np.maximum.at(worth, problem.pairs.parent[generation], worth[generation])
        previous = held_up
        held_up = column_totals(links.child_pair, share[:, None] * worth[links.parent_pair], size)
        if np.array_equal(held_up, previous):
            break
    return held_up


def _demand_below(problem: Problem) -> Floats:
    demand = problem.pairs.demand_per_day.copy()
    for generation in reversed(problem.generations[1:]):
        np.add.at(demand, problem.pairs.parent[generation], demand[generation])
    return demand


class Levels(NamedTuple):
    """One row for each fleet and each number d of end items down, from 0 to one short of all."""

    at_most: Floats  # P(at most d are down)
    blockers: Floats  # the expected number of items that each hold more than d down
    link_first: Integers  # by link: its fleet's first row
    link_count: Integers  # 0 for a fixed part
    link_stride: Floats  # by link: the pair's backorders for each end item down
    link_spare: Floats  # and those that redundancy bears with none down
    link_run: Floats  # the backorders of which one is a hole in this type, and any with equal chance
    fixed_cost: Floats  # by link and checkpoint: the end items that a hole in a fixed part grounds


def _levels(problem: Problem, outlook: Outlook, supply: Integers) -> Levels:
    fleets, is_fixed = problem.end_items, problem.end_items.each("is_fixed")
    shape, first = (int(fleets.count.sum()), supply.shape[1]), np.cumsum(fleets.count) - fleets.count
    rows = first[fleets.fleet], fleets.count[fleets.fleet] * ~is_fixed
    fixed_cost = np.zeros((len(is_fixed), supply.shape[1]))
    links = *rows, *fleets.gathering, 1 / fleets.share, fixed_cost
    levels = Levels(np.ones(shape), np.zeros(shape), *links)
    _multiply_levels(outlook.shortfalls, supply, outlook.grounding_share(supply), fleets.pair, levels)
    if is_fixed.any():
        missing, slope = _missing(problem, outlook, supply, _holes(outlook, supply))
        fleet = np.repeat(np.arange(len(first)), fleets.count)
        down, count = (np.arange(len(fleet)) - first[fleet])[:, None], fleets.count[fleet, None]
        held = at_most_held(down, count, fleets.availability(missing * is_fixed[:, None])[fleet])
        exactly = held - np.roll(held, 1, axis=0) * (down > 0)
        shown = column_totals(fleet, exactly * (1 - down / count) * levels.at_most, len(first))[fleets.fleet]
        blockers = levels.blockers[first[fleets.fleet]] + count[first[fleets.fleet]] * missing
        fixed_cost[:] = np.maximum(shown / (1 - missing), SHARED_CREDIT / (1 + blockers)) * slope
        fixed_cost *= is_fixed[:, None]
        levels.at_most[:] *= held
        levels.blockers[:] += 1 - held
    return levels


def _cannibalized_costs(problem: Problem, outlook: Outlook, supply: Integers) -> Costs:
    fleets, shortfalls = problem.fleets, outlook.shortfalls
    share = counted_share(outlook, supply)
    grounding = _grounding_weight(problem, outlook) * share
    linear = _linear(problem, outlook, supply, grounding)
    levels = _levels(problem, outlook, supply)
    stride = np.ones(len(supply), np.int64)
    strides = np.ceil(levels.link_stride - ROUNDING).astype(np.int64) * (levels.link_count > 0)
    np.maximum.at(stride, fleets.link_pair, strides)

    installed = problem.end_items.installed_by_pair(len(supply)).astype(np.int64)
    most = np.minimum(shortfalls.length - outlook.supply, installed[:, None])
    length = np.where(grounding > 0, np.maximum(most, 1), 0)
    start = np.cumsum(length).reshape(length.shape) - length
    per_backorder = linear.per_backorder - (1 - HIDDEN_BACKORDER_COST) * grounding
    weight = (fleets.weight[fleets.link_fleet] * problem.end_items.share)[:, None]
    per_backorder += _held_level(
        column_totals(fleets.link_pair, weight * levels.fixed_cost, len(supply)) * share
    )
    costs = Costs(per_backorder, np.zeros(int(length.sum())), start, length, stride)
    _add_level_costs(
        shortfalls, supply, share, fleets.link_pair, fleets.weight[fleets.link_fleet], levels, costs
    )
    return costs


@inner
def _run(levels: Levels, link: int, down: int) -> tuple[int, int]:
    """The first and the last number of backorders after which the next may ground more than so many."""
    stride, spare = levels.link_stride[link], levels.link_spare[link]
    return holes_hidden(down, stride, spare), holes_hidden(down, stride, spare + levels.link_run[link] - 1e-5)


@inner
def _chance_next(levels: Levels, link: int, down: int, hidden: int) -> float:
    """That it is the one after so many."""
    start, run = levels.link_spare[link] + down * levels.link_stride[link], levels.link_run[link]
    return (min(hidden + 1, start + run) - max(hidden, start)) / run


@inner
def _chance_beyond(
    shortfalls: Shortfalls, pair: int, checkpoint: int, units: int, levels: Levels, link: int, down: int
) -> float:
    """P(the link's part grounds more than so many)."""
    (first, last), chance = _run(levels, link, down), 0.0
    for hidden in range(first, min(last, shortfalls.length[pair, checkpoint] - units) + 1):
        chance += _chance_next(levels, link, down, hidden) * chance_short(
            shortfalls, pair, checkpoint, units + hidden
        )
    return chance


@kernel
def _multiply_levels(
    shortfalls: Shortfalls, supply: Integers, share: Floats, link_pair: Integers, levels: Levels
) -> None:
    for link in range(len(link_pair)):
        pair = link_pair[link]
        for checkpoint in range(min(supply.shape[1], LATER)):  # the last is not worked out
            for down in range(levels.link_count[link]):
                chance = _chance_beyond(
                    shortfalls, pair, checkpoint, supply[pair, checkpoint], levels, link, down
                )
                chance *= share[pair, checkpoint]
                if chance <= 0:
                    break
                levels.at_most[levels.link_first[link] + down, checkpoint] *= max(1 - chance, ROUNDING)
                levels.blockers[levels.link_first[link] + down, checkpoint] += chance


@kernel
def _add_level_costs(
    shortfalls: Shortfalls,
    supply: Integers,
    share: Floats,
    link_pair: Integers,
    weight: Floats,
    levels: Levels,
    costs: Costs,
) -> None:
    """The backorder that grounds one more end item costs the chance that no other item has grounded it."""
    for link in range(len(link_pair)):
        pair = link_pair[link]
        for checkpoint in range(supply.shape[1]):
            judged = checkpoint if checkpoint < LATER else LATER - 1
            for down in range(levels.link_count[link]):
                first, last = _run(levels, link, down)
                if first >= costs.extra_length[pair, checkpoint]:
                    break
                row = levels.link_first[link] + down
                own = 1 - share[pair, judged] * _chance_beyond(
                    shortfalls, pair, judged, supply[pair, judged], levels, link, down
                )
                others = levels.at_most[row, judged] / max(own, ROUNDING)
                # Holes that hide one another share the credit, or none of them would ever be filled.
                credit = max(others, 1 / (levels.blockers[row, judged] + own) ** 2)
                credit *= (1 + DEPTH_TIE_BREAK * down) * share[pair, judged]
                for hidden in range(first, min(last + 1, costs.extra_length[pair, checkpoint])):
                    cost = weight[link] * credit * _chance_next(levels, link, down, hidden)
                    costs.extra[costs.extra_start[pair, checkpoint] + hidden] += cost
