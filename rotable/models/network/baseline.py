"""METRIC as a forecast of an item's level, to score the network against (Sherbrooke 1968; Silver 1996).

net = stock level − Poisson(demand rate × lead time), where the lead time is the local repair time for the
share repaired on site, and the shipping time plus the wait at the parent site for the rest. The return
leg, the wait for induction and the purchases that replace scrap count as in the stock models. Waits for
SRUs are left out. Where nothing is known of the parent's stock, the wait is Silver's fleet-wide average.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from rotable.models.arrays import Floats, Integers
from rotable.models.network.levels import Histograms
from rotable.models.stock import pipelines

DEFAULT_DEPOT_DELAY_DAYS = 16.6


@dataclass(frozen=True)
class Supply:
    """Every item-site pair. `parent` is -1 at the top; `stock_level` and `mean_net` are NaN where unknown."""

    parent: Integers
    depth: Integers
    stock_level: Floats
    mean_net: Floats
    demand_per_day: Floats
    local_repair_share: Floats
    repair_days: Floats
    ship_days: Floats
    unknown_delay_days: Floats | float = DEFAULT_DEPOT_DELAY_DAYS
    """The wait at a parent whose stock is unknown."""
    return_days: Floats | float = 0.0
    induction_days: Floats | float = 0.0
    scrap_share: Floats | float = 0.0
    purchase_days: Floats | float = 0.0


def metric_forecast(supply: Supply) -> tuple[Floats, Floats]:
    """Each pair's stock level and pipeline mean. An unknown level is the mean of net stock plus pipeline."""
    echelons = [np.flatnonzero(supply.depth == depth) for depth in np.unique(supply.depth)]
    times = "local_repair_share repair_days ship_days return_days induction_days scrap_share purchase_days"
    loop = {name: getattr(supply, name) for name in times.split()}
    own = pipelines.build_pipelines(pipelines.Supply(supply.parent, supply.demand_per_day, **loop))
    demand = own.demand_per_day
    orders = np.maximum(demand - own.repairs_per_day - own.bought_per_day, 0)

    levels, means = supply.stock_level.copy(), np.zeros(len(demand))
    delay = np.full(len(demand) + 1, np.nan)  # the last entry answers for parent -1
    assumed = np.broadcast_to(supply.unknown_delay_days, len(demand))
    for pairs in echelons:
        wait = delay[supply.parent[pairs]]
        means[pairs] = own.own_mean[pairs] + orders[pairs] * np.where(np.isnan(wait), assumed[pairs], wait)
        unknown = pairs[np.isnan(levels[pairs])]
        levels[unknown] = np.maximum(np.round(supply.mean_net[unknown] + means[unknown]), 0)
        known = pairs[~np.isnan(levels[pairs]) & (demand[pairs] > 0)]
        stock, mean = levels[known], means[known]
        backorders = mean * _above(stock - 1, mean) - stock * _above(stock, mean)
        delay[known] = np.maximum(backorders, 0) / demand[known]
    return levels, means


def metric_distance(histograms: Histograms, stock_level: Floats, pipeline_mean: Floats) -> Floats:
    """Kolmogorov-Smirnov distance of each item's METRIC forecast from its histogram."""
    room, mean = histograms.per_entry(stock_level) - histograms.levels, histograms.per_entry(pipeline_mean)
    return histograms.distance(1 - _above(room, mean), 1 - _above(room - 1, mean))


def _above(count: Floats, mean: Floats) -> Floats:
    """P(a Poisson variable exceeds the count)."""
    return np.where(count < 0, 1.0, special.pdtrc(np.maximum(count, 0), mean))
