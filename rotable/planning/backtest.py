"""Replay history: plan at past dates with what was known then, and meet the demands that followed."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from rotable.errors import RotableError
from rotable.estimation.fleet import load_fleet
from rotable.fleet import Fleet
from rotable.models.horizon.outlook import typical_lead_days
from rotable.planning.forecast.trial import (
    MAX_EVENTS,
    affordable_runs,
    by_site,
    served_days,
    set_up,
    simulate,
)
from rotable.planning.horizon.problem import horizon_problem
from rotable.schemas.inputs import CLEAN_INPUTS
from rotable.simulation import Units
from rotable.warehouse.context import Context

METHODS = ("horizon", "network", "first_come")
COLUMNS = ("as_of", "from_date", "to_date", "budget", "measure", *METHODS, "observed")
RUNS = 30
MIN_HISTORY_DAYS = 30

ASSUMPTIONS = (
    "Each date starts afresh from the real state of that day, so gains do not build up from date to date.",
    "A plan sees the log and snapshots up to its date, and today's items, sites, levels, prices and "
    "programme. Open orders and given networks are left out.",
    "Each method decides one period's money; what it leaves, and later periods' money, goes first come, "
    "first served. It is judged over the period that begins when its repairs typically arrive.",
    "Demands are the real ones, and would not have changed with availability. Repair and shipping times, "
    "and which units a base mends, are simulated from the estimates of the date.",
    "Good units go to the neediest site. `observed` is what the log shows: the real choices, lateral moves "
    "and purchases included.",
)


@dataclass(frozen=True)
class Backtest:
    rows: list[tuple]  # COLUMNS, earliest date first
    assumptions: list[str]


@dataclass(frozen=True)
class Spending:
    date: np.ndarray
    cost: np.ndarray
    source: str

    def budgets(self, as_of: dt.date, period_days: int, periods: int) -> list[float]:
        period = ((self.date - np.datetime64(as_of)).astype(np.int64) - 1) // period_days
        return [max(round(float(self.cost[period == each].sum()), 2), 0.0) for each in range(periods)]


def backtest(
    present: Context,
    past: Context,
    plan_repairs: Callable[[Context], None],
    periods: int,
    progress: Callable[[str], None],
) -> Backtest:
    """`present` holds today's estimates, and `past` is empty. `plan_repairs` plans from inputs."""
    if not present.value("select count(*) from daily_moves where demand > 0"):
        raise RotableError("A backtest needs transactions with demands to replay.")
    period_days = present.settings.repair.period_days
    fleet = load_fleet(present)
    window = served_days(typical_lead_days(horizon_problem(fleet, present.settings.repair, 0)), period_days)
    spending, dates = _spending(fleet, present, window.start), _plan_dates(present, window, periods)
    rows, unforeseen = [], 0
    _copy_inputs(present, past)
    for as_of in dates:
        progress(f"Planning as of {as_of}")
        budgets = spending.budgets(as_of, period_days, -(-window.stop // period_days))
        then = _back_then(past, as_of, budgets[0])
        plan_repairs(then)
        if refusal := then.value("select refusal from horizon_window"):
            raise RotableError(refusal)
        row, left_out = _replay(present, then, window, budgets)
        rows.append(row)
        unforeseen += left_out
    assumptions = [f"The budget is the money really spent in each period: {spending.source}.", *ASSUMPTIONS]
    if unforeseen:
        assumptions.append(
            f"Demands left out, for item-sites not yet known at a plan's date: {unforeseen:,}."
        )
    return Backtest(rows, assumptions)


def _spending(fleet: Fleet, present: Context, lead_days: int) -> Spending:
    prices = fleet.pairs.repair_cost
    with present.registered("prices", {"pair": np.arange(len(prices)), "price": prices}):
        days = present.arrays("planning/backtest/spending", lead_days=lead_days)
    if not len(days["cost"]):
        raise RotableError(
            "A backtest needs the money really spent: repair_cost in items, and a log with inductions at the "
            "depot, shipments to a vendor or serviceable receipts at the bases."
        )
    source = "the price of the repairs started at depots and vendors"
    if not days["is_start"][0]:
        source = f"the repair price of the bases' serviceable receipts {lead_days} days later"
    return Spending(days["date"].astype("datetime64[D]"), days["cost"], source)


def _plan_dates(present: Context, window: slice, periods: int) -> list[dt.date]:
    """One period apart, ending with the last date whose outcome is known."""
    period_days = present.settings.repair.period_days
    first, last = (
        present.value(
            "select min(if(book is null, date, greatest(date, first_date))) from events, book_history"
        ),
        present.as_of,
    )
    logged, needed = (last - first).days + 1, MIN_HISTORY_DAYS + window.stop
    if logged < needed:
        raise RotableError(
            f"A backtest needs {needed} days of log, and there are {logged}: {MIN_HISTORY_DAYS} to plan "
            f"from, {window.start} for repairs to arrive and {period_days} (repair.period_days) to judge."
        )
    count = min(periods, (logged - needed) // period_days + 1)
    return [last - dt.timedelta(window.stop + back * period_days) for back in reversed(range(count))]


def _copy_inputs(present: Context, past: Context) -> None:
    """All but those with hindsight. The stages see no transaction or snapshot after their date."""
    for table in CLEAN_INPUTS:
        if table.name not in ("input_open_orders", "input_networks"):
            rows = present.db.sql(f"select {table.column_list()} from {table.name}").to_arrow_reader()
            with past.registered("copied", rows):
                past.db.execute(f"insert into {table.name} by name from copied")


def _back_then(past: Context, as_of: dt.date, budget: float) -> Context:
    repair = past.settings.repair.model_copy(update={"budget": budget})
    return replace(past, settings=past.settings.model_copy(update={"repair": repair}), requested_as_of=as_of)


def _replay(present: Context, then: Context, window: slice, budgets: list[float]) -> tuple[tuple, int]:
    """One row of the result, and the number of demands that could not be replayed."""
    as_of = then.as_of
    first, last = as_of + dt.timedelta(window.start + 1), as_of + dt.timedelta(window.stop)
    real = present.arrays("planning/backtest/demands", first_date=as_of + dt.timedelta(1), last_date=last)
    with then.registered("demands", real):
        demands = then.arrays("planning/backtest/known_demands")
    is_known = demands["pair"] >= 0
    fleet = load_fleet(then)
    trial = set_up(
        fleet, then, budgets, [window], Units(**{name: values[is_known] for name, values in demands.items()})
    )
    if trial.events + demands["quantity"].sum() > MAX_EVENTS:
        raise RotableError(f"There are too many units to simulate from {as_of}; are some used up in bulk?")
    outcomes = by_site(fleet, simulate(then, trial, affordable_runs(trial, RUNS)))

    cannibalize = fleet.cannibalize
    [observed] = present.query(
        "planning/backtest/observed", first_date=first, last_date=last, cannibalize=cannibalize
    ).fetchall()
    part = int(np.isnan(outcomes.availability[0, 0, 0, 0]))
    means = dict(zip(trial.methods, outcomes[part][:, :, 0, 0].mean(axis=0).tolist(), strict=True))
    row = (as_of, first, last, budgets[0], outcomes._fields[part], *map(means.get, METHODS), observed[part])
    return row, int(demands["quantity"][~is_known].sum())
