"""Judge stock levels by simulation, for the `simulated` and `p-metric` models.

The simulated system is in its steady state, with unlimited money, first come, first served everywhere, no
lateral supply and a fleet that does not slow down. The allowance goes first to the families with the most
money in safety stock and the demand or repair least like the formulas' assumptions.
"""

import math
from collections.abc import Callable

import numpy as np

from rotable.fleet import Fleet
from rotable.models.stock.pipelines import share_of
from rotable.models.stock.problem import Candidates, Problem
from rotable.planning.simulated_fleet import simulated_laws
from rotable.planning.simulated_stock.schedule import Schedule, plan_schedule
from rotable.planning.simulated_stock.search import Reading, search_levels
from rotable.simulation import Pairs, Parts, Sites, System
from rotable.warehouse.context import Context

OTHER_FAMILIES = "vari-metric"


def simulate_families(
    fleet: Fleet,
    context: Context,
    problem: Problem,
    baseline: Callable[[], np.ndarray],
    model: str,
    reading: Reading,
) -> list[Candidates]:
    system = steady_system(problem, simulated_laws(fleet))
    guess = np.asarray(baseline(), np.int64)
    schedule = plan_schedule(problem, system, guess, context.settings.stock.simulated_demands)
    _report_unused(context, problem, system, model)
    _report_left_out(context, schedule, model)
    return search_levels(problem, system, schedule, guess, reading, context.map)


def steady_system(problem: Problem, laws: dict) -> System:
    """The problem's supply system, with the shapes of its demands and times in `laws`."""
    supply = problem.supply
    # Only shops tie pairs to a site here. Site 0 has no limit.
    servers = np.zeros(int(supply.each("shop").max(initial=-1)) + 2, np.int64)
    for shop in problem.shops:
        servers[shop.number + 1] = shop.planned_servers
    same = """demand_per_day local_repair_share repair_days ship_days return_days induction_days scrap_share
        purchase_days order_quantity repair_batch repair_priority"""
    unchanged: dict = {name: supply.each(name) for name in same.split()}
    pairs = Pairs(
        site=supply.each("shop") + 1,
        parent_pair=supply.parent_pair,
        rate_cv=share_of(np.sqrt(supply.each("rate_variance")), supply.each("demand_per_day")),
        **unchanged,
        **laws,
    )
    return System(pairs, Sites(servers), Parts(supply.assembly_pair, supply.part_pair, supply.failure_share))


def _report_unused(context: Context, problem: Problem, system: System, model: str) -> None:
    supply = problem.supply
    one_pipeline = "it reads every stock level off one simulated pipeline"
    is_overruled = ~np.isnan(supply.each("variance_to_mean")) & (
        (supply.each("demand_per_day") == 0)
        | (np.asarray(system.pairs.variance_to_mean) < supply.each("lumpiness"))
    )
    unused = (
        ("sites.lateral_days", np.isfinite(supply.each("lateral_days")), one_pipeline),
        ("stock.finite_fleet", problem.grounding == "finite", one_pipeline),
        ("sites.bypass_share", supply.each("bypass_share") > 0, "its failed units pass every echelon"),
        (
            "item_sites.variance_to_mean",
            is_overruled,
            "some of the sites that give it have a law for their demand, or no removals of their own",
        ),
    )
    for name, is_given, reason in unused:
        if np.any(is_given):
            context.finding("unused_input", f"The {model} model leaves out {name}: {reason}.")


def _report_left_out(context: Context, schedule: Schedule, model: str) -> None:
    if schedule.left_out:
        simulated = sum(len(batch.families) for batch in schedule.batches)
        message = (
            f"The {model} model simulated {simulated:,} of {simulated + schedule.left_out:,} item "
            f"families, those where it matters most; {OTHER_FAMILIES} judged the rest. To simulate all, set "
            f"stock.simulated_demands to {math.ceil(schedule.demands_for_all / 1e6) * 10**6} or more."
        )
        context.note(f"stock:{model}", message)
        context.finding("not_simulated", message)
