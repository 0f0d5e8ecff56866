"""What the estimated times, shares and scrap add up to, and how well that is known."""

import numpy as np

from rotable.estimation.parameters.figures import Columns
from rotable.estimation.parameters.supply import site_tier
from rotable.models.demand import YEAR_DAYS
from rotable.models.shrinkage import posterior_variances, ratio
from rotable.models.stock.pipelines import Pipelines, Supply, build_pipelines

LEARNT = ("documents", "counts", "log", "pooled")


def pipelines_of(facts: Columns, estimates: Columns, demand_per_day: np.ndarray) -> Pipelines:
    """The pipelines for a demand, with ample stock everywhere."""
    same = "local_repair_share repair_days ship_days return_days induction_days scrap_share"
    times = {name: estimates[name] for name in same.split()}
    return build_pipelines(
        Supply(facts["parent_pair"], demand_per_day, purchase_days=_purchase_days(estimates), **times)
    )


def turn_round_error(facts: Columns, estimates: Columns, squared_cv: float, lookback_days: int) -> np.ndarray:
    """The relative standard error of the mean days from keeping a carcass to having a good unit."""
    removals = (estimates["demand_per_year"] + estimates["induced_per_year"]) / YEAR_DAYS
    repair, scrap, purchase = estimates["repair_days"], estimates["scrap_share"], _purchase_days(estimates)
    flows = pipelines_of(facts, estimates, removals)
    item, peers = facts["item_index"], site_tier(facts)
    watched = np.zeros(item.max() + 1)
    np.maximum.at(watched, item, np.minimum(facts["days_watched"], lookback_days))
    # Like sites pool their evidence on an item, and jobs that are still open give little.
    kept = flows.demand_per_day * estimates["local_repair_share"] * np.maximum(watched[item] - repair, 0)
    _, group = np.unique(item * (peers.max() + 1) + peers, return_inverse=True)
    jobs = np.bincount(group, kept)[group]

    def variance(name: str, of_one_job: np.ndarray) -> np.ndarray:
        rows = np.flatnonzero(np.isin(estimates[f"{name}_source"], LEARNT) & (kept > 0))
        found = np.zeros(len(jobs))
        found[rows] = posterior_variances(estimates[name][rows], jobs[rows], of_one_job[rows], peers[rows])
        return found

    of_repair = (1 - scrap) ** 2 * variance("repair_days", squared_cv * repair**2)
    of_scrap = (purchase - repair) ** 2 * variance("scrap_share", scrap * (1 - scrap))
    days = estimates["induction_days"] + (1 - scrap) * repair + scrap * purchase
    return ratio(np.sqrt(of_repair + of_scrap * (facts["parent_pair"] < 0)), days)


def _purchase_days(estimates: Columns) -> np.ndarray:
    return np.where(
        np.isnan(estimates["purchase_days"]), estimates["repair_days"], estimates["purchase_days"]
    )
