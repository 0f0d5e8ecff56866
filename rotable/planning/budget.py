"""The period's repair budget and the prices of repairs, for every repair plan."""

import numpy as np
from numpy.typing import NDArray

from rotable.models.network.baseline import DEFAULT_DEPOT_DELAY_DAYS
from rotable.models.prices import PriceSteps
from rotable.warehouse.context import Context

NO_BUDGET = "Set repair.budget: the fit window shows no priced repairs to take recent spending from."


def repair_budget(context: Context) -> float | None:
    """The money for one period: the setting, else recent spending, else None."""
    repair = context.settings.repair
    if repair.budget is not None:
        return repair.budget
    per_day = context.value("select cost_per_day from recent_spending")
    return None if per_day is None else round(per_day * repair.period_days, 2)


def report_budget(context: Context) -> None:
    """Say in the summary how much money there is, and where the figure came from."""
    budget = repair_budget(context)
    if budget is None:
        return
    if context.settings.repair.budget is None:
        source = f"recent spending: {context.value('select source from recent_spending')}"
    else:
        source = "as set in repair.budget"
    days = context.settings.repair.period_days
    context.note("budget", f"The repair budget is {budget:,.0f} for {days} days, {source}.")
    context.headline("repair_budget", budget)


def plain_prices(context: Context) -> NDArray[np.float64]:
    """Each pair's price before any later step applies. NaN means unpriced, which is never free."""
    return context.arrays("planning/network/plain_prices")["price"].astype(np.float64)


def price_steps(context: Context) -> PriceSteps:
    """The `repair_costs` input, by item_index."""
    steps = context.arrays("planning/network/price_steps")
    items = context.value("select count(*) from items")
    return PriceSteps.from_rows(items, steps["item_index"], steps["from_quantity"], steps["repair_cost"])


def build_funded_shops(context: Context) -> None:
    """The working table by which the planner and the simulator agree on whose repairs cost money."""
    context.build(
        "temp.funded_shops", "planning/network/funded_shops", depot_delay_days=DEFAULT_DEPOT_DELAY_DAYS
    )
