"""Which breaches to believe. Each must be both beyond chance, over all items, and large enough to matter."""

import numpy as np

from rotable.estimation.parameters.figures import Columns
from rotable.models.diagnostics import discoveries

FALSE_DISCOVERY_RATE = 0.01
NOTABLE_RATIO = 1.5
NOTABLE_BACKORDERS = 0.1
REGULAR_CV = 0.7


def judge(items: Columns) -> Columns:
    """For each kind of breach, how much it matters for each item; 0 where there is none."""
    predicted, observed = items["predicted_backorders"], items["observed_backorders"]
    has_trend = _believed(items["trend_p"]) & _differ(items["early_per_year"], items["late_per_year"])
    is_lumpy = _believed(items["dispersion_p"]) & (items["lumpiness"] >= NOTABLE_RATIO)
    has_gap = _believed(items["backorders_p"]) & _differ(predicted, observed)
    # With a trend the model looks ahead and the window back, so they are bound to differ.
    has_gap &= (np.abs(observed - predicted) >= NOTABLE_BACKORDERS) & ~has_trend

    def size(is_broken: np.ndarray, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        # Where backorders are unknown or alike, the busier item comes first.
        return is_broken * (np.nan_to_num(np.abs(one - other)) + 1e-9 * items["demands"])

    return {
        "trend": size(has_trend, items["if_late_rate"], items["as_modelled"]),
        "lumpy_demand": size(is_lumpy, items["if_lumpy"], items["if_poisson"]),
        "regular_demand": size(
            (items["demand_cv"] <= REGULAR_CV) & ~is_lumpy, items["if_regular"], items["as_modelled"]
        ),
        "backorder_gap": size(has_gap, observed, predicted),
    }


def suggested_models(items: Columns, broken: Columns) -> np.ndarray:
    """No model foresees a trend or mends a lack of money or stock, so these leave the default in place."""
    is_unexplained = broken["backorder_gap"] & ~lacks_repairs(items) & ~lacks_stock(items)
    needs_simulation = (
        broken["regular_demand"] | broken["lumpy_demand"] | broken["shop_load"] | is_unexplained
    )
    return np.where(needs_simulation, "simulated", "vari-metric")


def lacks_repairs(items: Columns) -> np.ndarray:
    """Whether waiting carcasses explain backorders above the prediction."""
    excess = items["observed_backorders"] - items["predicted_backorders"]
    return (excess > 0) & (items["carcasses"] >= np.maximum(excess, 1))


def lacks_stock(items: Columns) -> np.ndarray:
    """Whether the units owned differ from the levels in the way that explains the gap."""
    return (items["stock"] - items["owned"]) * np.sign(
        items["observed_backorders"] - items["predicted_backorders"]
    ) >= 1


def _believed(p_values: np.ndarray) -> np.ndarray:
    return discoveries(p_values, FALSE_DISCOVERY_RATE)


def _differ(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return np.maximum(one, other) >= NOTABLE_RATIO * np.minimum(one, other)
