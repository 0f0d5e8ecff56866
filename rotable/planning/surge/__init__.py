"""Follow the fleet day by day through its programme or a break in resupply, and find a kit for it."""

import datetime as dt

import numpy as np

from rotable.fleet import Fleet
from rotable.models.stock.problem import Fleets, Problem
from rotable.models.surge.outlook import Site
from rotable.models.surge.pipelines import Course, Scenario
from rotable.models.surge.planning import follow_shard, plan_site
from rotable.planning.limits import report_stand_ins
from rotable.planning.stock.problem import stock_problem
from rotable.planning.surge.scenario import split, surge_scenario
from rotable.planning.surge.tables import Place, save_tables, summarize
from rotable.warehouse.context import Context

_SHORTEST, _LONGEST = 30, 90
_LARGEST_PIPELINE = 1e6


def plan(fleet: Fleet, context: Context) -> None:
    settings, days = context.settings.surge, _days_to_follow(context)
    if days is None:
        context.needs("surge_days", "A surge needs planned hours in program, or the [surge] settings.")
    if not days:
        return
    problem = stock_problem(fleet) if len(fleet.pairs.item) else None
    scenario = problem and surge_scenario(fleet, problem, settings, days)
    if not problem or not scenario or not (is_wanted := _has_holes(problem, scenario)).any():
        context.needs("surge_days", "A surge needs demand: transactions, or demand_per_year in item_sites.")
        return
    if _is_too_large(fleet, context, problem, scenario):
        return
    context.save_query(
        "findings",
        "planning/surge/unused_inputs",
        last_date=context.as_of + dt.timedelta(days=days),
        finite_fleet=context.settings.stock.finite_fleet,
        has_target=settings.target_availability is not None,
    )

    report_stand_ins(fleet, context, "The surge model")
    places = _places(
        context, problem, scenario, is_wanted, days, np.where(fleet.is_pool, np.nan, problem.price)
    )
    target, cannibalize = settings.target_availability, fleet.cannibalize
    plans = context.map(plan_site, [(place.site, place.lent, target, cannibalize) for place in places])
    save_tables(context, places, plans)
    summarize(fleet, context, places, plans, days)


def _days_to_follow(context: Context) -> int | None:
    """None if neither the programme nor the settings speak of the days ahead."""
    settings = context.settings.surge
    if settings.days is not None:
        return settings.days
    planned = max(context.value("select max(to_date) - ?::date from input_program", context.as_of) or 0, 0)
    if not (planned or settings.break_days or settings.target_availability):
        return None
    return min(max(_SHORTEST, min(planned, _LONGEST), settings.break_after_days + settings.break_days), 365)


def _has_holes(problem: Problem, scenario: Scenario) -> np.ndarray:
    """The pairs whose own removals leave holes in end items, whether or not their number is known."""
    return (scenario.demand > 0) & ((problem.installed > 0) | (problem.backorder_weight > 0))


def _is_too_large(fleet: Fleet, context: Context, problem: Problem, scenario: Scenario) -> bool:
    """A mistyped number of hours must not exhaust the memory, nor stop the rest of the night."""
    longest = np.zeros(problem.family.max() + 1)
    np.maximum.at(longest, problem.family, np.maximum(scenario.repair.days, scenario.resupply.days))
    days = longest[problem.family] + scenario.is_break.sum()
    units = scenario.demand * scenario.activity.max(axis=1)[scenario.site] * days
    if units.max() <= _LARGEST_PIPELINE:
        return False
    pair = " at ".join(fleet.names(int(units.argmax())))
    message = (
        f"The surge model did not run: {pair} could be waiting for {units.max():,.0f} units; its limit is "
        f"{_LARGEST_PIPELINE:,.0f}. Check the hours in program, and the item's demand."
    )
    context.finding("surge_too_large", message)
    context.note("surge", message)
    return True


def _places(
    context: Context,
    problem: Problem,
    scenario: Scenario,
    is_wanted: np.ndarray,
    days: int,
    price: np.ndarray,
) -> list[Place]:
    """Follow the families, and regroup the wanted pairs by site, a line station's with those of its fleet."""
    shards = list(split(scenario, problem.family))
    courses = context.map(follow_shard, [(part, is_wanted[pairs], days + 1) for pairs, part in shards])
    pairs = np.concatenate([pairs[is_wanted[pairs]] for pairs, _ in shards])
    by_age = [[np.concatenate(each) for each in zip(*age, strict=True)] for age in zip(*courses, strict=True)]
    del courses
    home = problem.site[pairs if problem.home is None else problem.home[pairs]]
    places = []
    for site in np.union1d(home, problem.fleets.site[problem.fleets.count > 0]):
        rows = np.flatnonzero(home == site)
        rows = rows[np.argsort(pairs[rows])]
        types, fleets = _fleets_at(problem, site, pairs[rows])
        whole, *older = (Course(*(column[rows] for column in columns)) for columns in by_age)
        due, lent = older or (whole, None)
        local = Site(due, problem.today[pairs[rows]], price[pairs[rows]], fleets)
        places.append(
            Place(int(site), pairs[rows], types, local, whole.mean, lent if problem.borrows else None)
        )
    return places


def _fleets_at(problem: Problem, site: int, pairs: np.ndarray) -> tuple[np.ndarray, Fleets]:
    """The site's types in service, and those types with their parts numbered among the given pairs."""
    fleets = problem.fleets
    types = np.flatnonzero((fleets.site == site) & (fleets.count > 0))
    parts = np.flatnonzero(np.isin(fleets.fleet, types) & (fleets.per_unit > 0))
    parts = parts[np.isin(fleets.pair[parts], pairs)]
    fleet, pair = np.searchsorted(types, fleets.fleet[parts]), np.searchsorted(pairs, fleets.pair[parts])
    kept = {name: fleets.each(name)[parts] for name in ("per_unit", "tolerated", "is_fixed")}
    return types, Fleets(fleets.site[types], fleets.count[types], fleets.weight[types], fleet, pair, **kept)
