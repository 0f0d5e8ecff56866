"""What the best plans gain over today's levels, in figures and in the summary's words."""

import numpy as np

from rotable.models.stock.evaluation import Service
from rotable.models.stock.optimiser import Plan
from rotable.models.stock.ownership import Changes
from rotable.planning.stock.promises import MIN_AVAILABILITY
from rotable.planning.stock.tables import COST_DECIMALS, Point
from rotable.warehouse.context import Context


def summarize(
    context: Context, name: str, plan: Plan, points: dict[str, Point], changes: Changes | None
) -> None:
    """The recommended model's sentences and headline figures."""
    today = points["current"]
    # Sentences compare availability where there is any to speak of, and backorders otherwise.
    by_availability = bool(max(today.service.overall, plan.service.overall) > MIN_AVAILABILITY)
    said = {label: _in_words(point.service, by_availability) for label, point in points.items()}
    if plan.frontier.model.problem.today.any():
        now = f"{_today(context)} give {said['current']}{_range(today, by_availability)}"
    else:
        now = f"no stock is known today (item_sites.stock_level), and having none gives {said['current']}"
    result = f"{said['optimal']}{_range(points['optimal'], by_availability)}{_proof(plan)}; {now}"
    if changes is not None:
        bought, moved = changes.purchases.quantity.sum(), changes.moves.quantity.sum()
        action = f"buying {bought:,} units for {plan.cost:,.0f} and moving {moved:,} gives"
        least = points["same_cost"].cost
        money = f"With only the {least:,.0f} that the least levels need" if least else "With no new money"
        gain = (
            f"{money}, moving what the fleet owns gives {said['same_cost']}; "
            f"{changes.excess.sum():,} units are excess."
        )
    elif today.cost > 0:
        action = f"spares worth {plan.cost:,.0f} give"
        least = points["same_cost"].cost
        money = f"For the same money as today, {today.cost:,.0f}"
        money = (
            f"For the {least:,.0f} that the least levels need" if least > today.cost * (1 + 1e-9) else money
        )
        gain = f"{money}, the best levels give {said['same_cost']}"
        saving = max(today.cost - points.get("same_service", today).cost, 0)
        if saving:
            less = f"{saving:,.0f} ({saving / today.cost:.0%}) less"
            gain += f", and today's {said['current']} could be had for {less} (the plan same_service)"
        gain += "."
        if points["same_cost"].service.overall < today.service.overall - MIN_AVAILABILITY:
            gain += " Their mean is lower, as they also serve the worst sites, any without a fleet, and "
            gain += "the least levels."
        context.headline("stock_saving", round(saving, COST_DECIMALS))
    else:
        action = f"spares worth {plan.cost:,.0f} give"
        gain = "" if plan.cost else "Set stock.budget or stock.target_availability to get a plan."
    context.note("stock_plan", f"Stock plan ({name}): {action} {result}.")
    if gain:
        context.note("stock_gain", gain)
    context.headline("stock_cost", round(plan.cost, COST_DECIMALS))
    context.headline("stock_backorders", float(plan.service.backorders))
    if not np.isnan(plan.service.overall):
        context.headline("stock_availability", float(plan.service.overall))


def summarize_today(context: Context, name: str, today: Point) -> None:
    """The sentence for a night that has today's levels and no best plan."""
    by_availability = bool(today.service.overall > MIN_AVAILABILITY)
    said = _in_words(today.service, by_availability) + _range(today, by_availability)
    context.note("stock_plan", f"Stock ({name}): {_today(context)} give {said}.")


def _today(context: Context) -> str:
    return "the units owned" if context.settings.stock.start == "owned" else "today's levels"


def _in_words(service: Service, by_availability: bool) -> str:
    return (
        f"{service.overall:.1%} availability" if by_availability else f"{service.backorders:,.2f} backorders"
    )


def _range(point: Point, by_availability: bool) -> str:
    low, high = point.overall_range
    return f" ({low:.1%} to {high:.1%})" if by_availability else ""


def _proof(plan: Plan) -> str:
    # With next to no backorders left, a share of them says nothing.
    if np.isnan(plan.gap) or plan.frontier.unproven or (plan.gap > 0 and plan.loss < 1e-2):
        return ""
    return ", the optimum" if plan.gap == 0 else f", within {max(plan.gap, 1e-5):.3%} of the optimum"
