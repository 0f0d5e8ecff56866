"""The `simulated` model: backorders and fill rates straight from the simulator, with their intervals."""

from collections.abc import Callable

import numpy as np

from rotable.fleet import Fleet
from rotable.models.stock.problem import Candidates, Problem
from rotable.planning import simulated_stock
from rotable.warehouse.context import Context

OTHER_FAMILIES = simulated_stock.OTHER_FAMILIES


def candidates(
    fleet: Fleet, context: Context, problem: Problem, baseline: Callable[[], np.ndarray]
) -> list[Candidates]:
    return simulated_stock.simulate_families(
        fleet, context, problem, baseline, "simulated", lambda _, curves: curves
    )
