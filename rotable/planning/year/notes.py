"""What the summary says of the year, and what it had to assume."""

import datetime as dt

import numpy as np

from rotable.planning.year.needs import Needs
from rotable.planning.year.timeline import Timeline
from rotable.warehouse.context import Context

MAX_FINDINGS = 25


def report(context: Context, time: Timeline, needs: Needs, need: float, has_goal: bool, law: str) -> None:
    figures = {name: column[0] for name, column in context.arrays("planning/year/summary").items()}
    for name in ("year_cost", "year_availability", "surplus_value"):
        if not np.isnan(figures[name]):
            context.headline(name, figures[name])
    context.note("year", " ".join(_sentences(context, time, figures, need, has_goal)))
    if figures["surplus_units"]:
        lost = figures["surplus_loss"]
        cost = (
            "" if np.isnan(lost) else f" Shedding it costs at most {100 * lost:.2f} points of availability."
        )
        context.note(
            "surplus",
            f"Surplus: {_units(figures['surplus_units'])}, worth {figures['surplus_value']:,.0f} new.{cost}",
        )
    if not time.prices.is_known.any():
        context.needs("surplus", "The surplus and the cost of purchases need items.unit_cost.")
    _findings(context, time, needs, law)


def _sentences(context: Context, time: Timeline, figures: dict, need: float, has_goal: bool) -> list[str]:
    budget, cost, availability = (
        context.settings.year.budget,
        figures["year_cost"],
        figures["year_availability"],
    )
    days = f"next {time.days} days"
    if np.isnan(cost):
        said = [f"The cost of the {days} needs items.repair_cost, or the cost of repair orders."]
    else:
        gives = "" if np.isnan(availability) else f", for {availability:.1%} availability"
        said = [f"The {days} cost {cost:,.0f} ({figures['low']:,.0f} to {figures['high']:,.0f}){gives}."]
    if budget is not None and budget < need:
        aim = "the target" if has_goal else "today's service"
        said.append(
            f"year.budget is {need - budget:,.0f} short of keeping {aim}, "
            "so the least useful repairs and purchases are left out."
        )
    elif not (has_goal or time.course.is_steady) and budget is context.settings.stock.budget is None:
        said.append("Without stock.target_availability, purchases keep the service of today's levels.")
    if figures["late_units"]:
        said.append(f"{_units(figures['late_units'])} to buy can no longer arrive in time.")
    if figures["bought_units"] and not time.fleet.has_order_list:
        said.append("No open purchase orders are known: deduct any that exist from purchase_plan.")
    unpriced = np.count_nonzero((time.rate("repairs").any(axis=1)) & np.isnan(time.prices.repair[time.top]))
    if not np.isnan(cost) and (unpriced or figures["unpriced_units"]):
        said.append(
            f"For want of a price, that leaves out the repairs of {unpriced:,} of the items and "
            f"{_units(figures['unpriced_units'])} to buy."
        )
    return said


def _findings(context: Context, time: Timeline, needs: Needs, law: str) -> None:
    stock = context.settings.stock
    if needs.missed:
        date = context.as_of + dt.timedelta(int(time.starts[needs.missed[0]]) + 1)
        message = (
            f"No stock meets the goal for the fleet of {date}, so the year's plan comes as near as it can."
        )
        context.finding("unreachable_target", message)
    for item in time.course.without_rate[:MAX_FINDINGS].tolist():
        message = (
            "A coming type of end item carries it, but nothing gives its demand, so none is planned. "
            "Give item_sites.demand_per_year or items.mtbf_hours."
        )
        context.finding("no_coming_demand", message, item=time.fleet.items.name[item])
    if law != stock.models[0] or stock.finite_fleet:
        unused = "stock.finite_fleet" if stock.finite_fleet else f"the model {stock.models[0]}"
        context.finding("year_model", f"The year's plan and the surplus use {law}, without {unused}.")
    full = [shop.number for shop in time.peak.problem.shops if shop.planned_servers > shop.servers]
    for site in set(full) - {s.number for s in time.today.problem.shops if s.planned_servers > s.servers}:
        servers = next(shop.planned_servers for shop in time.peak.problem.shops if shop.number == site)
        message = (
            f"The coming fleet overloads this shop. The year's plan assumes that it gets {servers} servers."
        )
        context.finding("overloaded_shop", message, site=time.fleet.sites.name[site])


def _units(count: float) -> str:
    return f"{count:,.0f} unit{'s' * int(count != 1)}"
