"""Inherent, achieved and operational availability (de Abreu 2002, chapter II, after Green 1991).

Each is up time over up time and down time, so the days down for each day up add over the causes: repairs,
services and supply.
"""

import numpy as np

from rotable.fleet import Fleet
from rotable.models.stock.clark import failures_and_restore_days
from rotable.models.stock.problem import Problem
from rotable.warehouse.context import Context


def save_availabilities(fleet: Fleet, context: Context, problem: Problem) -> None:
    """Fill those columns of `stock_availability`."""
    types = fleet.end_items
    if not types.count.any():
        return
    failures, restore_days = failures_and_restore_days(problem, fleet.items.mttr_days[problem.item])
    repairing = np.where(restore_days > 0, failures * restore_days / np.maximum(types.count, 1), np.nan)
    has_repairs = ~np.isnan(repairing[types.count > 0])
    if has_repairs.any():
        down = {"site": fleet.sites.name[types.site], "end_item": types.name, "repairing": repairing}
        with context.registered("down", down | {"servicing": types.service_share}):
            context.query("planning/stock/availabilities", cannibalize=fleet.cannibalize)
    if not has_repairs.all():
        context.needs("inherent_availability", "Inherent and achieved availability need mttr_hours in items.")
    elif np.isnan(types.service_share[types.count > 0]).any():
        message = "Achieved availability needs the end item's service_hours and service_every_hours in items."
        context.needs("achieved_availability", message)
