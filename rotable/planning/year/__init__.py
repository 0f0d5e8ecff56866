"""The year ahead: what to order and when, what the year costs, and what can go.

`course` and `timeline` follow the fleet, `needs` finds the units for each period and `orders` dates them.
`funding` fits them and the repairs to the money, and `outlook` says what availability that gives.
"""

from dataclasses import replace

import numpy as np

from rotable.fleet import Fleet
from rotable.models.stock.frontier import Frontier
from rotable.models.stock.optimiser import Goal
from rotable.models.stock.ownership import placed_units
from rotable.models.stock.shards import in_turn
from rotable.planning.stock.goals import read_goal
from rotable.planning.stock.problem import searches
from rotable.planning.year.funding import Funding, Repairs
from rotable.planning.year.needs import Start, needs_of
from rotable.planning.year.notes import report
from rotable.planning.year.outlook import outlooks
from rotable.planning.year.prices import read_prices
from rotable.planning.year.shelves import Fronts
from rotable.planning.year.surplus import Surplus
from rotable.planning.year.tables import Year, save_levels, save_orders, save_years
from rotable.planning.year.timeline import Models, Timeline
from rotable.warehouse.context import Context

LAWS = ("vari-metric", "metric", "exact")
TENTHS = {"less": 0.9, "more": 1.1}


def plan(fleet: Fleet, context: Context) -> None:
    settings, searched = context.settings, searches.pop(fleet, None)
    if not settings.year.months:
        return
    if not (fleet.pairs.demand_per_year.any() or len(fleet.coming.carried.item)):
        context.needs("year_plan", "The year's plan needs removals, or item_sites with demand_per_year.")
        return
    law = settings.stock.models[0] if settings.stock.models[0] in LAWS else LAWS[0]
    prices, cost = read_prices(fleet, context), fleet.items.unit_cost
    # An item without a price must still keep up with the fleet, so it is planned at the usual one.
    usual = np.median(cost[cost > 0]) if (cost > 0).any() else 1.0
    if not prices.is_known.all():
        fleet = replace(fleet, items=replace(fleet.items, unit_cost=np.where(prices.is_known, cost, usual)))
    time = Timeline(
        fleet, prices, settings.year.months, Models(law, settings.stock.service_target, context.map)
    )
    if not time.peak.shards:
        return
    guide = time.peak.varied(cannibalize=False) if time.peak.problem.cannibalize else time.peak
    fronts = Fronts(Frontier(time.peak, guide, np.inf, searched), time.items)
    del searched

    at_pairs = _owned(time)
    owned, (levels, goal, is_placed) = time.by_item(at_pairs), _starting_levels(time, context, at_pairs)
    surplus = Surplus(time, fronts, levels, np.maximum(owned, time.by_item(levels) * is_placed))
    if goal is None and settings.stock.budget is None:
        levels = levels + _replacements(time, context, surplus.kept - time.by_item(levels))
    needs = needs_of(time, Start(owned, levels, surplus.kept, goal, is_placed), fronts)
    waiting = time.by_item(np.nan_to_num(fleet.position.carcasses))
    shed = surplus.save(context, owned, needs.units.max(axis=1), waiting)

    backlog = _backlog(time, np.maximum(waiting - shed, 0))
    funding = Funding(fronts, time, needs.units, owned, Repairs(time, backlog))
    on_threads = context.map_here if len(time.peak.shards) > 1 else in_turn
    # With a target to meet, money beyond it stays unspent.
    budget = settings.year.budget
    is_spent = budget is not None and (goal is None or budget < funding.full.cost)
    plans = {"plan": funding.within(budget) if budget is not None and is_spent else funding.full}
    if budget is not None:
        plans["plan"] = replace(plans["plan"], limit=budget)
    if plans["plan"].cost > 0:
        money = [share * plans["plan"].cost for share in TENTHS.values()]
        plans |= dict(zip(TENTHS, on_threads(funding.within, money), strict=True))
    error = _holes_error(context)
    seen = outlooks(time, needs, list(plans.values()), backlog, on_threads)
    years = {name: Year(time, plans[name], outlook, error) for name, outlook in zip(plans, seen, strict=True)}
    save_years(context, years)
    save_levels(context, time, needs, at_pairs)
    save_orders(context, years["plan"], needs, fronts, at_pairs)
    report(context, time, needs, funding.full.cost, has_goal=goal is not None, law=law)


def _owned(time: Timeline) -> np.ndarray:
    """By pair. An item whose shelves or carcasses nobody has counted is taken to own its levels at least."""
    levels, today = time.fleet.pairs.stock_level, time.fleet.position
    placed = placed_units(time.item, levels, today.owned)
    is_unsure = np.isnan(time.fleet.carcasses_to_repair[time.top]) | (time.by_item(today.is_guessed) > 0)
    return np.where((is_unsure & (time.by_item(levels - placed) > 0))[time.item], levels, placed)


def _starting_levels(
    time: Timeline, context: Context, owned: np.ndarray
) -> tuple[np.ndarray, Goal | None, bool]:
    """Today's levels or the stock plan's, the goal to keep, and whether those levels stand."""
    stock, fleet = context.settings.stock, time.course.fleet_in(time.states[0])
    has_levels = (time.by_item(fleet.pairs.is_level_given) > 0)[time.item]
    levels, goal = np.where(has_levels, fleet.pairs.stock_level, owned), read_goal(fleet, stock)
    best = context.arrays("planning/year/levels", model=stock.models[0])
    is_placed = stock.start == "owned" and len(best["pair"]) > 0
    if is_placed or goal.budget is not None:
        levels[best["pair"]] = best["stock"]
    # A budget is for today's fleet; later ones get the service that it buys.
    return (levels, goal, is_placed) if goal.test else (levels, None, True)


def _replacements(time: Timeline, context: Context, room: np.ndarray) -> np.ndarray:
    """By pair. Where the levels are just what is owned, scrap would lower them unnoticed."""
    scrap, units = context.arrays("planning/year/unreplaced_scrap"), np.zeros(len(time.item), np.int64)
    has_levels = time.by_item(time.fleet.pairs.is_level_given) > 0
    room = np.where(has_levels & (context.settings.stock.start != "owned"), 0, np.maximum(room, 0))
    np.add.at(units, time.top[scrap["item"]], np.minimum(scrap["quantity"], room[scrap["item"]]).astype(int))
    return units


def _backlog(time: Timeline, waiting: np.ndarray) -> np.ndarray:
    """By item, the carcasses beyond the usual number. Those of items that have fewer count against them."""
    flows, pairs = time.flows, time.fleet.pairs
    usual = time.by_item((flows.repairs_per_day + flows.scrapped_per_day) * pairs.induction_days)
    beyond = (
        (waiting - usual)
        * (time.rate("repairs")[:, 0] > 0)
        * ~np.isnan(time.fleet.position.carcasses[time.top])
    )
    return np.maximum(beyond, 0) * max(beyond.sum(), 0) / (np.maximum(beyond, 0).sum() or 1)


def _holes_error(context: Context) -> float:
    """The relative standard error that the estimates leave in the holes, from the stock plan's range."""
    error = context.value(
        "select ln(ln(availability_low) / ln(availability_high)) / 3.92 from stock_summary where recommended "
        "and availability_low > 1e-9 and availability_high < 1 - 1e-9 order by plan = 'optimal' desc, plan"
    )
    return min(error or 0.0, 1.0)
