"""Make the horizon plan, and publish what stands beside it."""

import numpy as np

from rotable.fleet import Fleet
from rotable.models.horizon import results
from rotable.models.horizon.outlook import typical_lead_days, units_to_rank
from rotable.models.horizon.planner import Plan, plan_repairs
from rotable.models.horizon.problem import Problem
from rotable.planning.budget import NO_BUDGET, money_left, money_spent
from rotable.planning.horizon.problem import horizon_problem, pinned_items
from rotable.planning.limits import report_stand_ins
from rotable.warehouse.context import Context

NO_DEMAND = "The horizon plan needs demand: transactions, or demand_per_year in item_sites."
NO_STOCK = "The horizon plan starts from today's shelf: give snapshots, or transactions with receipts."
NO_PRICES = "The horizon plan needs repair_cost, in items or item_sites."
# Repairs are ranked one by one, and so many take over 2 GB.
MAX_UNITS = 5_000_000
# With no price at all there is no plan, and the tables beside it are not worth much time.
MAX_UNPRICED_UNITS = 500_000


def plan(fleet: Fleet, context: Context) -> None:
    context.db.execute("update repair_plan set recommended = true where method = 'network'")
    lacking = _lacking_input(fleet, context)
    if lacking:
        context.needs("repair_curve", lacking)
        return
    budget = money_left(context)
    problem = horizon_problem(fleet, context.settings.repair, budget or 0.0)
    _report_unknown_items(fleet, context)
    if _is_too_large(fleet, context, problem):
        return
    plan = plan_repairs(problem, context.map_here)
    _save_beside(context, plan)
    if np.isnan(problem.pairs.repair_cost).all():
        context.needs("repair_curve", NO_PRICES)
        return
    _list_unpriced(context, problem)
    context.save("repair_curve", results.curve(plan, context.map_here))
    if budget is None:
        context.note("horizon", f"The horizon plan has no money to spend. {NO_BUDGET}")
        return
    _save_plan(context, plan)
    _check_pins(fleet, context, plan)
    report_stand_ins(fleet, context, "The horizon plan")
    _summarize(context, plan)


def _lacking_input(fleet: Fleet, context: Context) -> str | None:
    if (
        not (fleet.pairs.demand_per_year + fleet.pairs.induced_per_year).any()
        and (fleet.position.net >= 0).all()
    ):
        return NO_DEMAND
    return None if context.value("select count(*) from balances") else NO_STOCK


def _report_unknown_items(fleet: Fleet, context: Context) -> None:
    repair = context.settings.repair
    known = fleet.items.name[list(pinned_items(fleet, repair))]
    for item in sorted({*repair.exclude, *repair.pin}.difference(known)):
        setting = "repair.pin" if item in repair.pin else "repair.exclude"
        context.finding(
            "unknown_item", f"{setting} names an item that no site has, so it has no effect.", item
        )


def _is_too_large(fleet: Fleet, context: Context, problem: Problem) -> bool:
    units = units_to_rank(problem)
    if units.sum() > MAX_UNPRICED_UNITS and np.isnan(problem.pairs.repair_cost).all():
        context.needs("repair_curve", NO_PRICES)
        return True
    if units.sum() <= MAX_UNITS:
        return False
    message = (
        f"There is no horizon plan: it would rank about {units.sum():,.0f} single repairs, and its limit is "
        f"{MAX_UNITS:,}. Shorten repair.period_days, or leave out items that are used up in bulk."
    )
    context.finding(
        "no_horizon_plan", f"{message} This one needs the most.", *fleet.names(int(units.argmax()))
    )
    context.save("horizon_window", {"refusal": [message]})
    context.needs("repair_curve", message)
    return True


def _save_plan(context: Context, plan: Plan) -> None:
    gain_unit = "end-item days" if len(plan.problem.fleets.link_pair) else "days of backorder"
    with context.registered("steps", results.lines(plan)):
        context.save_query("repair_plan", "planning/horizon/plan_lines", gain_unit=gain_unit)
    # Even an empty plan is advice: the network plan knows nothing of carcasses, pins or today's shelf.
    context.db.execute("update repair_plan set recommended = (method = 'horizon')")


def _save_beside(context: Context, plan: Plan) -> None:
    parts = results.values, results.shipments, results.laterals, results.unfunded, results.carcass_shortages
    values, shipments, laterals, unfunded, shortages = context.map_here(lambda part: part(plan), parts)
    context.save("backorder_costs", values)
    for output, name, rows in (
        ("shipments", "moves", shipments),
        ("lateral_moves", "moves", laterals),
        ("unfunded", "missed", unfunded),
        ("carcass_shortages", "wanted", shortages),
    ):
        if len(rows["quantity"]):
            with context.registered(name, rows):
                context.save_query(output, f"planning/horizon/{output}")


def _list_unpriced(context: Context, problem: Problem) -> None:
    pairs = problem.pairs
    unpriced = np.flatnonzero(np.isnan(pairs.repair_cost) & ((pairs.demand_per_day > 0) | (pairs.net < 0)))
    if len(unpriced):
        with context.registered("unpriced", {"pair": unpriced}):
            context.save_query("findings", "planning/horizon/unpriced")


def _check_pins(fleet: Fleet, context: Context, plan: Plan) -> None:
    problem, candidates = plan.problem, plan.candidates
    funded = np.bincount(candidates.item[plan.chosen], minlength=problem.item_count)
    for item, quantity in sorted(problem.rules.pinned.items()):
        if funded[item] >= quantity:
            continue
        with_carcass = (candidates.item == item) & candidates.has_carcass
        if with_carcass.sum() == funded[item]:
            cause = "there are no more failed units to repair"
        elif np.isnan(candidates.cost[with_carcass][funded[item]]):
            cause = "it has no repair cost"
        elif len(plan.chosen) >= problem.rules.max_repairs:
            cause = "repair.max_repairs allows no more"
        else:
            cause = "the budget does not reach"
        name = fleet.items.name[item]
        context.finding("pin_unmet", f"Pinned at {quantity} repairs, it gets {funded[item]}: {cause}.", name)


def _summarize(context: Context, plan: Plan) -> None:
    cost, budget = float(plan.candidates.cost[plan.chosen].sum()), plan.problem.rules.budget
    context.headline("horizon_cost", cost)
    context.headline("horizon_repairs", len(plan.chosen))
    lead_days = typical_lead_days(plan.problem)
    context.save("horizon_window", {"lead_days": [float(lead_days)]})
    context.headline("horizon_lead_days", lead_days)
    repairs = f"{len(plan.chosen):,} repair{'s' * (len(plan.chosen) != 1)}"
    sentences = [f"The horizon plan starts {repairs} for {cost:,.0f} of {budget:,.0f}."]
    if cost < budget and (plan.candidates.has_carcass.sum() == len(plan.chosen)):
        sentences.append("No other failed unit that may be needed is waiting for repair.")
    if spent := money_spent(context):
        sentences.append(f"Repairs marked done within the period have taken {spent:,.0f} of the budget.")
    committed = context.value("select sum(committed_cost order by committed_cost) from due_in")
    if committed:
        sentences.append(f"Open orders commit {committed:,.0f} beside that budget.")
    missed = context.value("select sum(cost order by rank) from unfunded where cause = 'budget'")
    if missed:
        sentences.append(f"Repairs for {missed:,.0f} that may be needed go unfunded.")
    short = context.value("select count(distinct item) from carcass_shortages")
    if short:
        sentences.append(f"Items short of failed units to repair, and not of money: {short:,}.")
    context.note("horizon", " ".join(sentences))
