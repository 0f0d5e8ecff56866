"""The stock stage: what today's levels give, and the best levels for the goal, by each model asked for.

A model that is not one of the computed laws is a module of this package. Its `candidates`
judges stock vectors for the families it covers, and `OTHER_FAMILIES` names the law for the rest, if any.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from rotable.errors import RotableError
from rotable.fleet import Fleet
from rotable.models.stock.clark import as_clark
from rotable.models.stock.evaluation import Model
from rotable.models.stock.network import LAWS
from rotable.models.stock.optimiser import Goal, Plan, Unreachable, plan_for
from rotable.models.stock.ownership import changes_for
from rotable.models.stock.problem import Fleets, Problem
from rotable.planning.stock import cyclic, p_metric, simulated
from rotable.planning.stock.availabilities import save_availabilities
from rotable.planning.stock.findings import report_grounded, report_inputs, report_shops
from rotable.planning.stock.gains import summarize, summarize_today
from rotable.planning.stock.goals import missing_for, read_goal, why_unreachable
from rotable.planning.stock.material_flow import save_material_flow
from rotable.planning.stock.priorities import save_priorities
from rotable.planning.stock.problem import searches, stock_problem
from rotable.planning.stock.promises import (
    observed_availability,
    promise,
    report_assumptions,
    report_disagreement,
)
from rotable.planning.stock.repair_policy import save_repair_policy
from rotable.planning.stock.service import report_loans, with_service
from rotable.planning.stock.tables import ModelTables, Point
from rotable.warehouse.context import Context

_OTHER_MODELS = {"cyclic": cyclic, "p-metric": p_metric, "simulated": simulated}


def plan(fleet: Fleet, context: Context) -> None:
    if not len(fleet.pairs.item):
        context.needs("stock_plan", "A stock plan needs transactions, or item_sites with demand_per_year.")
        return
    settings = context.settings.stock
    problem = stock_problem(fleet, settings.start == "owned", settings.finite_fleet)
    goal = read_goal(fleet, settings)
    report_inputs(fleet, context, problem)
    report_shops(fleet, context, problem)
    given, problem = problem, with_service(fleet, context, problem, goal)

    @cache
    def baseline() -> np.ndarray:
        model = Model(problem, mapper=context.map)
        try:
            return (
                model.problem.today if missing_for(goal, model, "") else plan_for(model, goal).outcome.stock
            )
        except Unreachable as nearest:
            return nearest.outcome.stock

    for name in settings.models:
        model = _model(fleet, context, problem, name, baseline)
        if model.shards:
            _run_model(ModelTables(fleet, context, name, model), goal)
    save_availabilities(fleet, context, problem)
    save_material_flow(fleet, context, problem.pipelines)
    save_repair_policy(fleet, context, given)  # the service target's levels suit only today's way
    save_priorities(fleet, context, problem)


def _model(
    fleet: Fleet, context: Context, problem: Problem, name: str, baseline: Callable[[], np.ndarray]
) -> Model:
    if name == "optimal-ao":
        down = fleet.items.mttr_days[problem.item], np.nan_to_num(fleet.end_items.service_share)
        problem = as_clark(replace(problem, cannibalize=False), *down)
    if name in LAWS:
        return Model(problem, name, mapper=context.map)
    module = _OTHER_MODELS[name]
    candidates = module.candidates(fleet, context, problem, baseline)
    if module.OTHER_FAMILIES is None:
        # It has demand of its own, and covers too few items to say how a fleet fares.
        share, demand = problem.pipelines.own_share.copy(), problem.pipelines.demand_per_day.copy()
        for family in candidates:
            for column, own in ((share, family.counted_share), (demand, family.demand_per_day)):
                if own is not None:
                    column[family.pairs] = own
        problem = replace(
            problem,
            pipelines=replace(problem.pipelines, own_share=share, demand_per_day=demand),
            fleets=Fleets(),
            backorder_weight=fleet.sites.weight[problem.site],
            grounding="product",
            cannibalize=False,
        )
    return Model(problem, module.OTHER_FAMILIES, candidates, context.map)


def _run_model(tables: ModelTables, goal: Goal) -> None:
    context, model = tables.context, tables.model
    problem, is_recommended = model.problem, tables.name == context.settings.stock.models[0]
    cost = float(problem.cost(model.pairs, problem.today[model.pairs]))
    outcome, service = model.evaluate(problem.today)
    today = Point(cost, service, problem.today)
    plan = _plan(tables, goal, is_recommended)
    changes = changes_for(plan, goal) if plan and context.settings.stock.start == "owned" else None
    if changes:
        plan = changes.plan
        tables.save_changes(changes)
    observed = observed_availability(tables.fleet, context) if problem.today.any() else np.nan
    points = promise(model, today, plan, observed)
    tables.save_points(points, outcome, plan)
    if not is_recommended or not (plan or problem.today.any()):
        return
    report_disagreement(context, points["current"], observed)
    if plan:
        searches[tables.fleet] = plan.frontier.search()
        summarize(context, tables.name, plan, points, changes)
        report_grounded(tables.fleet, context, plan.service)
    else:
        summarize_today(context, tables.name, points["current"])
    report_loans(tables.fleet, context, model, points)
    report_assumptions(tables.fleet, context, has_range=not np.isnan(today.service.overall))


def _plan(tables: ModelTables, goal: Goal, is_recommended: bool) -> Plan | None:
    """The best plan. A goal out of reach fails the run, unless the model is not the recommended one."""
    context, model = tables.context, tables.model
    if np.isnan(model.problem.price[model.pairs]).all():
        if is_recommended:
            context.needs("stock_curve", "The best stock levels and their curve need items.unit_cost.")
        return None
    if (message := missing_for(goal, model, tables.name)) is None:
        try:
            return plan_for(model, goal)
        except Unreachable as nearest:
            message = why_unreachable(tables.fleet, model.problem, goal, tables.name, nearest)
    if is_recommended:
        raise RotableError(message)
    context.finding("unreachable_target", message)
    return None
