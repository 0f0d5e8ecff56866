"""Simulate the repair plans from today's state, on the same failures.

A plan's repairs start on the first day, or as carcasses arrive. The money that it leaves, and all of later
periods' money, goes first come, first served. Under every method good units go to the neediest site, so the
methods differ only in what they repair in the first period. All obey the user's exclusions and limit on
repairs.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rotable.fleet import YEAR_DAYS, Fleet
from rotable.models.horizon.shortfalls import LARGEST_RATIO
from rotable.planning.horizon.problem import pinned_items
from rotable.planning.simulated_fleet import simulated_position, simulated_system
from rotable.simulation import Funding, Simulator, System, Units
from rotable.warehouse.context import Context

SEED = 1996
LONGEST_LEAD_DAYS = 365
# The simulated events that a night may spend on each method. A pair costs about one, a failure about six.
EVENT_ALLOWANCE = 6e6
EVENTS_PER_FAILURE = 6
MAX_EVENTS = 1e7
MIN_RUNS = 5
# Finding the neediest site scans all open orders for the item. Beyond this many units, the oldest is served.
LONGEST_SEARCHED_QUEUE = 20_000
SHARDS = 8
FEW_EVENTS = 1_000  # a shorter run is mostly Python, over which threads would only contend


@dataclass(frozen=True)
class Trial:
    simulator: Simulator
    methods: dict[str, Funding]
    budgets: list[float]  # by period
    period_days: int
    windows: list[slice]  # the days to measure
    cannibalize: bool
    events: float  # of one run, roughly
    max_repairs: float  # in a period


class Outcomes(NamedTuple):
    """Means by run, method and window."""

    availability: np.ndarray  # and by fleet
    backorders: np.ndarray  # and by site


def served_days(lead_days: float, period_days: int) -> slice:
    """The period that begins when a repair started today arrives; day 0 is tomorrow."""
    first = min(round(lead_days), LONGEST_LEAD_DAYS)
    return slice(first, first + period_days)


def set_up(
    fleet: Fleet, context: Context, budgets: list[float], windows: list[slice], demands: Units | None = None
) -> Trial:
    """A trial of the plans in `repair_plan`. With `demands`, those are met in place of random ones."""
    system, days = _system(fleet, context), max(window.stop for window in windows)
    start = simulated_position(fleet)
    pairs, today = fleet.pairs, fleet.position
    removals = (pairs.demand_per_year + pairs.induced_per_year) * days / YEAR_DAYS
    units = np.bincount(pairs.item, removals + today.backorders + today.position - today.net)
    if units.max(initial=0) <= LONGEST_SEARCHED_QUEUE:
        system = replace(system, dispatch="neediest")
    simulator = Simulator(system, days, SEED, start=start, demands=demands, by_day=True)

    methods = {"horizon": _funding(fleet, context, "horizon", system, budgets[0])}
    if context.value("select count(*) from repair_plan where method = 'network'"):
        methods["network"] = _funding(fleet, context, "network", system, budgets[0])
    max_repairs = _max_repairs(context)
    methods["first_come"] = Funding(budget=budgets[0], spare_repairs=max_repairs)
    events = np.size(system.pairs.site) + EVENTS_PER_FAILURE * (units.sum() + float(np.sum(start.carcasses)))
    period_days = context.settings.repair.period_days
    return Trial(simulator, methods, budgets, period_days, windows, system.cannibalize, events, max_repairs)


def _max_repairs(context: Context) -> float:
    most = context.settings.repair.max_repairs
    return np.inf if most is None else most


def _system(fleet: Fleet, context: Context) -> System:
    system, pinned = simulated_system(fleet), pinned_items(fleet, context.settings.repair)
    is_excluded = np.isin(fleet.pairs.item, [item for item, quantity in pinned.items() if not quantity])
    pairs = replace(
        system.pairs,
        # No budget pays for a repair without a price.
        repair_cost=np.where(is_excluded, np.nan, fleet.pairs.repair_cost),
        variance_to_mean=np.minimum(system.pairs.variance_to_mean, LARGEST_RATIO),
    )
    if not fleet.has_order_list:
        # The log shows no purchase until it arrives. Earlier ones are taken to replace scrap as it occurs.
        is_bought = np.isfinite(pairs.purchase_days)
        pairs = replace(pairs, purchase_days=np.where(is_bought, pairs.repair_days, np.inf))
    return replace(system, pairs=pairs)


def _funding(fleet: Fleet, context: Context, method: str, system: System, budget: float) -> Funding:
    lines = context.arrays("planning/forecast/plan_lines", method=method)
    pair = lines["pair"]
    wanted = lines["quantity"] * ~np.isnan(np.asarray(system.pairs.repair_cost)[pair])
    most = _max_repairs(context)
    quantity = np.diff(np.minimum(np.cumsum(wanted), most), prepend=0).astype(np.int64)
    cost = float((lines["cost"] * (quantity / lines["quantity"])).sum())
    return Funding(
        fleet.pairs.top[pair], quantity, budget=max(budget - cost, 0.0), spare_repairs=most - quantity.sum()
    )


def affordable_runs(trial: Trial, wanted: int) -> int:
    return max(min(wanted, max(int(EVENT_ALLOWANCE / trial.events), MIN_RUNS)), 2)


def simulate(context: Context, trial: Trial, runs: int) -> Outcomes:
    # Each run under each method is a job of its own, so that a large fleet's few runs divide evenly.
    methods = len(trial.methods)
    count = min(runs * methods, SHARDS) if trial.events > FEW_EVENTS else 1
    shards = np.array_split(np.arange(runs * methods), count)
    results = context.map(_simulate_shard, [(trial, jobs) for jobs in shards])
    parts = (np.concatenate(part) for part in zip(*results, strict=True))
    return Outcomes._make(part.reshape(runs, methods, *part.shape[1:]) for part in parts)


def _simulate_shard(shard: tuple[Trial, np.ndarray]) -> list[np.ndarray]:
    trial, jobs = shard
    fundings = list(trial.methods.values())
    runs = [_run(trial, job // len(fundings), fundings[job % len(fundings)]) for job in jobs.tolist()]
    return [np.array(part) for part in zip(*runs, strict=True)]


def _run(trial: Trial, number: int, first_funding: Funding) -> Outcomes:
    run = trial.simulator.begin(number)
    for period, day in enumerate(range(0, int(trial.simulator.days), trial.period_days)):
        run.advance(day)
        later_funding = Funding(budget=trial.budgets[period], spare_repairs=trial.max_repairs)
        run.fund(later_funding if period else first_funding)
    plain, cannibalized, holes = run.by_day()
    trial.simulator.recycle(run)
    return Outcomes._make(
        np.array([daily[window].mean(axis=0) for window in trial.windows])
        for daily in (cannibalized if trial.cannibalize else plain, holes)
    )


def by_site(fleet: Fleet, outcomes: Outcomes) -> Outcomes:
    """Both measures with a last axis of all sites together and then each site; NaN where it has no fleet."""
    fleets, sites = fleet.end_items, outcomes.backorders.shape[-1]
    counts = np.zeros((len(fleets.count), 1 + sites))
    counts[:, 0] = fleets.count * fleets.weight
    counts[np.arange(len(counts)), 1 + fleets.site] = fleets.count
    total = counts.sum(axis=0)
    availability = np.nan_to_num(outcomes.availability) @ counts / np.where(total > 0, total, np.nan)
    backorders = np.concatenate(
        [outcomes.backorders.sum(axis=-1, keepdims=True), outcomes.backorders], axis=-1
    )
    return Outcomes(np.clip(availability, 0, 1), np.maximum(backorders, 0))
