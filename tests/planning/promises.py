"""Plan from a made-up fleet's records, and run the plans in the fleet itself."""

from dataclasses import replace

import numpy as np

from rotable.schemas.settings import build_settings
from rotable.simulation import Simulator, System
from rotable.tasks.stages import scratch_context
from rotable.warehouse.context import Context
from tests.planning.promise_fleets import WARM_UP_DAYS, Case

TARGET, TRUE_YEARS = 0.9, 100
STAGES = ("catalog", "reconstruct", "estimate", "fit", "horizon", "forecast", "stock")
SETTINGS = {"stock": {"target_availability": TARGET}, "compute": {"threads": 1}}


def load(case: Case, settings: dict = SETTINGS) -> Context:
    context = scratch_context(build_settings(settings), case.as_of)
    for name, table in case.inputs.items():
        with context.registered("given", table):
            context.db.execute(f"insert into input_{name} by name from given")
    return context


def true_availability(system: System, stock: np.ndarray, years: int = TRUE_YEARS) -> float:
    stocked = replace(system, pairs=replace(system.pairs, stock_level=stock))
    run = Simulator(stocked, 365 * years, seed=7, warm_up_days=WARM_UP_DAYS).run()
    return float(np.average(run.availability, weights=system.fleets.count))


def stock_promises(context: Context, system: System, names: list[tuple[str, str]]) -> dict:
    """For each plan with levels: what was promised, and what it truly gives."""
    found = {}
    for plan, cost, promised, low, high in context.db.execute(
        "select plan, cost, availability, availability_low, availability_high from stock_summary "
        "semi join stock_plan using (model, plan) where recommended"
    ).fetchall():
        rows = context.db.execute(
            "select item, site, stock from stock_plan where plan = ?", [plan]
        ).fetchall()
        levels = {(item, site): stock for item, site, stock in rows}
        true = true_availability(system, np.array([levels[name] for name in names]))
        found[plan] = {"cost": cost, "promised": promised, "true": true, "is_within": low <= true <= high}
    return found
