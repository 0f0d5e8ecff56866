"""A plan as the rows that people read: its lines, and what stands beside them. Each is a set of columns."""

import numpy as np
from numpy.typing import NDArray

from rotable.models.arrays import Floats, Integers, earlier_equals, totals
from rotable.models.horizon.candidates import pinned_quantities
from rotable.models.horizon.knapsack import best_first
from rotable.models.horizon.objective import counted_share, predict
from rotable.models.horizon.outlook import SERVING
from rotable.models.horizon.planner import Plan
from rotable.models.horizon.shortfalls import Each
from rotable.models.horizon.units import lateral_moves, supply_state

Columns = dict[str, NDArray]

# A unit with less chance than this of being needed is left at the depot, and is not reported as missed.
NOTABLE_CHANCE = 0.1
# Repairs for one site share a line while their gains per unit of money lie within this factor.
LINE_SPREAD = 2.0
CURVE_SHARES = np.linspace(0, 2, 21)
MIDDLE = (SERVING.start + SERVING.stop) // 2


def lines(plan: Plan) -> Columns:
    """The steps of the plan, best first. Like repairs for a site are joined."""
    candidates, chosen = plan.candidates, plan.chosen
    pair = candidates.repairs.pair[chosen]
    band = np.floor(np.log(np.maximum(plan.gain_per_cost[chosen], 1e-300)) / np.log(LINE_SPREAD))
    line, first = _groups(pair, band, candidates.cost[chosen])
    quantity = np.bincount(line, minlength=len(first))
    columns = {
        "pair": pair[first],
        "quantity": quantity,
        "cost": quantity * candidates.cost[chosen[first]],
        "position": candidates.supply[pair[first], MIDDLE] + earlier_equals(pair)[first],
        "expected_demand": plan.outlook.shortfalls.mean[pair[first], MIDDLE],
        "days_ahead": plan.outlook.days[pair[first], MIDDLE],
        "gain_days": totals(line, candidates.repairs.gain[chosen], len(first)),
        "gain_per_cost": plan.gain_per_cost[chosen[first]],
        "is_pinned": pinned_quantities(plan.problem)[candidates.item[chosen[first]]] >= 0,
    }
    return _ranked(columns, -first.astype(float))


def values(plan: Plan) -> Columns:
    """By pair: what a first grounding hole costs on the days that repairs serve, and what they gain."""
    costs, repairs, size = plan.costs, plan.candidates.repairs, len(plan.problem.pairs.item)
    extra = np.append(costs.extra, 0.0)[np.where(costs.extra_length > 0, costs.extra_start, -1)[:, MIDDLE]]
    grounds = np.isin(np.arange(size), plan.problem.fleets.link_pair)
    share = np.where(grounds, counted_share(plan.outlook, plan.reference)[:, MIDDLE], 1)
    return {
        "pair": np.arange(size),
        "cost": (costs.per_backorder[:, MIDDLE] + extra) / share,
        "counted_share": share,
        "days_ahead": plan.outlook.days[:, MIDDLE],
        "repair_gain_days": totals(repairs.pair[plan.chosen], repairs.gain[plan.chosen], size),
    }


def shipments(plan: Plan) -> Columns:
    lots, stock = plan.candidates.stock_lots, plan.candidates.stock
    stock = stock.take(
        np.flatnonzero((lots.source[stock.lot] != stock.pair) & (stock.chance >= NOTABLE_CHANCE))
    )
    source, ready_days = lots.source[stock.lot], np.ceil(lots.ready_days[stock.lot]).astype(np.int64)
    row, first = _groups(source, stock.pair, ready_days)
    columns = _moves(row, first, source, stock.pair, stock.gain) | {"ready_days": ready_days[first]}
    return _ranked(columns, columns["gain_days"])


def laterals(plan: Plan) -> Columns:
    state = supply_state(plan.problem, plan.outlook, plan.costs, plan.supply)
    moves = lateral_moves(plan.problem, state, plan.problem.rules.move_gain_days)
    columns = _moves(*_groups(moves.giver, moves.taker), moves.giver, moves.taker, moves.gain)
    return _ranked(columns, columns["gain_days"])


def unfunded(plan: Plan) -> Columns:
    """Repairs that are likely to be missed, other than for want of a carcass."""
    candidates = plan.candidates
    is_missed = (candidates.has_carcass | np.isnan(candidates.cost)) & (
        candidates.repairs.chance >= NOTABLE_CHANCE
    )
    is_missed[plan.chosen] = False
    missed = np.flatnonzero(is_missed)
    row, first = _groups(candidates.repairs.pair[missed])
    cost = totals(row, candidates.cost[missed], len(first))
    pinned = pinned_quantities(plan.problem)[candidates.item[missed[first]]]
    is_past_pin = (pinned > 0) & (candidates.place(missed[first]) >= pinned)
    cause = np.select(
        [pinned == 0, np.isnan(cost), is_past_pin, np.full(len(first), _is_full(plan))],
        ["excluded", "unpriced", "pinned", "max_repairs"],
        "budget",
    )
    columns = {
        "pair": candidates.repairs.pair[missed[first]],
        "quantity": np.bincount(row, minlength=len(first)),
        "cost": cost,
        "gain_days": totals(row, candidates.repairs.gain[missed], len(first)),
        "gain_per_cost": plan.gain_per_cost[missed[first]],
        "cause": cause,
    }
    return _ranked(columns, np.nan_to_num(columns["gain_per_cost"], nan=-1.0))


def carcass_shortages(plan: Plan) -> Columns:
    """Repairs without a carcass that rank above the best one that money could not buy."""
    candidates = plan.candidates
    is_free = pinned_quantities(plan.problem)[candidates.item] < 0
    is_passed_over = candidates.has_carcass & is_free & ~np.isnan(candidates.cost)
    is_passed_over[plan.chosen] = False
    cut_off = plan.gain_per_cost[is_passed_over].max(initial=0.0)
    is_wanted = (plan.gain_per_cost >= cut_off) & (candidates.repairs.chance >= NOTABLE_CHANCE)
    wanted = np.flatnonzero(is_wanted & is_free & ~candidates.has_carcass)
    top = plan.problem.top[candidates.repairs.pair[wanted]]
    row, first = _groups(top)
    return {
        "pair": top[first],
        "carcasses": plan.problem.pairs.carcasses[top[first]],
        "quantity": np.bincount(row, minlength=len(first)),
        "gain_days": totals(row, candidates.repairs.gain[wanted], len(first)),
    }


def curve(plan: Plan, each: Each = map) -> Columns:
    """What other budgets would buy from the plan's own ranking. More money can always buy a smaller plan."""
    problem, candidates = plan.problem, plan.candidates
    budget = problem.rules.budget
    scale = budget or float(np.nansum(candidates.cost[candidates.repairs.chance >= NOTABLE_CHANCE])) / 2
    others = np.round(scale * np.delete(CURVE_SHARES, len(CURVE_SHARES) // 2), 6)
    budgets = np.unique(np.append(others, [budget, scale]))
    planned = np.sort(plan.chosen)

    def judge(money: float) -> tuple[float, tuple[float, int, float, float]]:
        chosen = plan.chosen if money == budget else plan.ranking.quick(money)
        forecast = plan.forecast
        if not np.array_equal(np.sort(chosen), planned):
            forecast = predict(problem, plan.outlook, candidates.supply_with(chosen))
        spent = candidates.cost[chosen].sum()
        return forecast.loss, (spent, len(chosen), forecast.availability, forecast.backorders)

    points, least_loss = [], np.inf
    for money, (loss, own_point) in zip(budgets, each(judge, budgets), strict=True):
        if loss <= least_loss or money == budget:
            least_loss, point = loss, own_point
        points.append(point)
    cost, repairs, availability, backorders = np.array(points).T
    return {
        "budget": budgets,
        "cost": cost,
        "repairs": repairs.astype(np.int64),
        "availability": np.clip(availability, 0, 1),
        "backorders": backorders,
        "is_plan": budgets == budget,
    }


def _is_full(plan: Plan) -> bool:
    return len(plan.chosen) >= plan.problem.rules.max_repairs


def _groups(*keys: NDArray) -> tuple[Integers, Integers]:
    """Each entry's group of equal keys, and each group's first entry."""
    order = np.lexsort(keys[::-1])
    is_first = np.arange(len(order)) == 0
    for key in keys:
        is_first[1:] |= key[order[1:]] != key[order[:-1]]
    group = np.empty(len(order), np.int64)
    group[order] = np.cumsum(is_first) - 1
    return group, order[is_first]


def _moves(row: Integers, first: Integers, source: Integers, target: Integers, gain: Floats) -> Columns:
    return {
        "from_pair": source[first],
        "to_pair": target[first],
        "quantity": np.bincount(row, minlength=len(first)),
        "gain_days": totals(row, gain, len(first)),
    }


def _ranked(columns: Columns, merit: NDArray) -> Columns:
    order = best_first(merit)
    return {"rank": np.arange(1, len(order) + 1)} | {name: values[order] for name, values in columns.items()}
