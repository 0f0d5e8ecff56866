"""The goal that the settings give, and what to say when it cannot be reached."""

import numpy as np

from rotable.errors import RotableError
from rotable.fleet import Fleet
from rotable.models.stock.evaluation import Model
from rotable.models.stock.optimiser import Goal, Unreachable
from rotable.models.stock.problem import Problem
from rotable.schemas.settings.stock import Stock


def read_goal(fleet: Fleet, settings: Stock) -> Goal:
    by_site = settings.target_site_availability
    if by_site is None:
        return Goal(settings.budget, settings.target_availability, fill_rate=settings.target_fill_rate)
    sites, in_service = fleet.sites.name[fleet.end_items.site], fleet.end_items.count > 0
    named = by_site if isinstance(by_site, dict) else dict.fromkeys(sites, by_site)
    if unknown := sorted(named.keys() - set(sites)):
        raise RotableError(
            f"stock.target_site_availability names {', '.join(unknown)}, where no fleet is known."
        )
    if settings.target_availability is None and (missing := sorted(set(sites[in_service]) - named.keys())):
        raise RotableError(
            f"stock.target_site_availability gives no target for {', '.join(missing)}. Add it, or set "
            "stock.target_availability for the sites left out."
        )
    return Goal(fleet_availability=np.array([named.get(s, settings.target_availability or 0) for s in sites]))


def missing_for(goal: Goal, model: Model, name: str) -> str | None:
    """Why the model cannot aim at the goal at all, if it cannot."""
    fleets = model.problem.fleets
    wants_fleet = goal.availability is not None or goal.fleet_availability is not None
    if wants_fleet and not (fleets.count * fleets.weight).any():
        setting = "target_availability" if goal.availability else "target_site_availability"
        cause = (
            "it gives no availability" if model.law is None else "no fleet is known (sites.fleet or fleets)"
        )
        return f"The stock model {name} cannot aim at stock.{setting}: {cause}. Give stock.budget."
    if goal.fill_rate is not None and any(family.fill_rate is None for family in model.candidates):
        return f"The stock model {name} cannot aim at stock.target_fill_rate: it gives no fill rates."
    return None


def why_unreachable(fleet: Fleet, problem: Problem, goal: Goal, name: str, nearest: Unreachable) -> str:
    service = nearest.service
    if goal.budget is not None:
        return (
            f"stock.budget = {goal.budget:,.10g} cannot be kept: the minimum levels (min_level) alone cost "
            f"{nearest.cost:,.10g}."
        )
    if goal.fleet_availability is not None:
        worst = int(np.argmax(goal.fleet_availability - service.counted))
        site = fleet.sites.name[fleet.end_items.site[worst]]
        target = f"target_site_availability = {goal.fleet_availability[worst]} at {site}"
        best = service.counted[worst]
    elif goal.availability is not None:
        target, best = f"target_availability = {goal.availability}", service.overall
    else:
        target, best = f"target_fill_rate = {goal.fill_rate}", service.fill_rate
    return (
        f"stock.{target} cannot be reached with {name}: the most is {np.floor(best * 1e7) / 1e7:.7g}, "
        f"at a cost of {nearest.cost:,.0f}. {_held_back_by(fleet, problem, nearest)}Lower the target."
    )


def _held_back_by(fleet: Fleet, problem: Problem, nearest: Unreachable) -> str:
    """The limit or the missing price that leaves the most backorders."""
    outcome = nearest.outcome
    left = np.where(outcome.stock >= problem.high, np.nan_to_num(outcome.holes), 0)
    if left.max() < 1e-5:
        return ""
    pair = int(left.argmax())
    item, site = fleet.names(pair)
    if np.isnan(problem.price[pair]):
        return f"{item} at {site} has no unit_cost. "
    return f"{item} at {site} is held to max_level {problem.high[pair]} (at a vendor, its stock_level). "
