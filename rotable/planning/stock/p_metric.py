"""The `p-metric` model: at each site that supplies no other, a gamma curve through two simulated points."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rotable.fleet import Fleet
from rotable.models.stock.gamma_curve import critical_points, gamma_curves
from rotable.models.stock.problem import Candidates, Problem
from rotable.planning import simulated_stock
from rotable.planning.simulated_stock.schedule import Family
from rotable.simulation.curves import Curves
from rotable.warehouse.context import Context

OTHER_FAMILIES = simulated_stock.OTHER_FAMILIES


def candidates(
    fleet: Fleet, context: Context, problem: Problem, baseline: Callable[[], np.ndarray]
) -> list[Candidates]:
    unfitted: set[int] = set()

    def reading(family: Family, curves: Curves) -> Curves:
        lower = np.flatnonzero(~family.is_upper)
        backorders, margin = curves.backorders.copy(), curves.margin.copy()
        levels, at_no_stock = backorders.shape[1], backorders[lower, 0]
        at_critical = backorders[lower, np.minimum(critical_points(at_no_stock), levels - 1)]
        fitted = gamma_curves(at_no_stock, at_critical, levels)
        fits = ~np.isnan(fitted[:, 0])
        backorders[lower[fits]], margin[lower[fits]] = fitted[fits], np.nan
        # With no backorders at the critical point there is no tail to draw, and nothing to report.
        unfitted.update(family.pairs[lower[~fits & (at_critical > 0)]].tolist())
        return replace(curves, backorders=backorders, margin=margin)

    found = simulated_stock.simulate_families(fleet, context, problem, baseline, "p-metric", reading)
    if unfitted:
        context.save_query("findings", "planning/stock/unfitted_curves", pairs=sorted(unfitted))
    return found
