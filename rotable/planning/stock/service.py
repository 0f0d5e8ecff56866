"""What the stock plans do for go and go-if parts, and what loans cost under them."""

from dataclasses import replace

import numpy as np

from rotable.fleet import Fleet
from rotable.models.stock.evaluation import Model
from rotable.models.stock.network import LAWS
from rotable.models.stock.optimiser import Goal
from rotable.models.stock.problem import Problem
from rotable.models.stock.service import service_floors
from rotable.planning.stock.tables import Point
from rotable.warehouse.context import Context

_PLANS = {"current": "at today's levels", "optimal": "with the plan", "same_service": "with same_service"}


def served_pairs(fleet: Fleet, problem: Problem) -> np.ndarray:
    """Those with removals of a priced part that grounds nothing, or only after a deferral."""
    items, item = fleet.items, problem.item
    installed = fleet.installed
    is_needed = np.bincount(installed.pair, installed.needed, len(item)) > 0
    grounds = np.bincount(item, problem.counted_share * (is_needed | ~fleet.is_redundant))[item] > 0
    is_served = (~grounds | (items.defer_days[item] > 0)) & (fleet.pairs.demand_per_year > 0)
    return is_served & ~items.is_sru[item] & ~fleet.is_pool & ~np.isnan(problem.price)


def with_service(fleet: Fleet, context: Context, problem: Problem, goal: Goal) -> Problem:
    """The problem whose least levels meet `stock.service_target`, as far as the goal's money goes."""
    settings, item, is_served = context.settings.stock, problem.item, served_pairs(fleet, problem)
    if not settings.service_target or not is_served.any():
        return problem
    pairs = np.arange(len(item))
    today, before = problem.cost(pairs, np.stack([problem.today, problem.low]))
    budget = np.inf if goal.test else max(today, before) if goal.budget is None else goal.budget
    law = settings.models[0] if settings.models[0] in LAWS else "vari-metric"
    floors = service_floors(problem, is_served, settings.service_target, budget, law, context.map)

    units = np.bincount(item, floors.levels - problem.low)
    cost = float(problem.cost(pairs, floors.levels) - before)
    owned = np.minimum(units, np.bincount(item, problem.owned - problem.low).clip(0)).sum()
    parts, missed = (len(np.unique(item[each])) for each in (is_served, is_served & ~floors.is_met))
    took = f"{owned:,.0f} units that are owned and {cost:,.0f} of new money"
    took = took if settings.start == "owned" else f"{units.sum():,.0f} units, worth {cost:,.0f}"
    message = (
        f"Parts that ground nothing, or only after a deferral ({parts:,}), come first: a spare in time for "
        f"{settings.service_target:.0%} of their removals (stock.service_target) takes {took}."
    )
    if missed:
        cause = f"{floors.lacking:,.0f} more is needed" if floors.lacking else "max_level holds them back"
        message += f" Short of that target: {missed:,} of them, as {cause}."
    context.note("stock_service", message)
    context.headline("stock_service_cost", cost)
    return replace(problem, min_level=floors.levels)


def report_loans(fleet: Fleet, context: Context, model: Model, points: dict[str, Point]) -> None:
    """A plan that leans on lenders must show their bill."""
    if not model.problem.borrows:
        return
    removals = fleet.pairs.demand_per_year * (model.problem.counted_share > 0)
    fee, bills = fleet.items.borrow_cost[fleet.pairs.item], []
    for name in (name for name in _PLANS if name in points):
        loans = np.nan_to_num(model.evaluate(points[name].stock, cannibalized=False)[0].lent) * removals
        is_priced = not np.isnan(fee[loans > 0]).any()
        bill = float(np.nansum(loans * fee)) if is_priced else None
        context.db.execute(
            "update stock_summary set loans = ?, borrow_cost = ? where recommended and plan = ?",
            [float(loans.sum()), bill, name],
        )
        bills.append(f"{loans.sum():,.0f}{f' for {bill:,.0f}' if is_priced else ''} {_PLANS[name]}")
    unpriced = "" if is_priced else " Their fees need borrow_cost in items, or fee in loans."
    context.note("stock_loans", f"These figures count on loans; in a year, {', '.join(bills)}.{unpriced}")
